#!/usr/bin/env python3
"""Floorbook's commands, from a checkout."""

from floorbook.cli import main

if __name__ == "__main__":
    main()

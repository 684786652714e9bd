"""Listing by rule, which is our own and not the filings'. `rule` and `plans` are plain Python, with no Django."""

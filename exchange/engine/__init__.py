"""The trading rules: plain Python, with no Django, no I/O and no clock."""

"""The exchange itself: everything from the trading rules up to the floor."""

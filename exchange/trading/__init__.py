"""Order and quote entry, the live feed and the market pages."""

"""Reading the market and a participant's own dealings."""

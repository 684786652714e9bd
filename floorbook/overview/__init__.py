"""The state of the market on one screen. It reads the status that the runners store, and asks no engine."""

"""One module for each trading rule. Each is a set of functions that change the state and emit events."""

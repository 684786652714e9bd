"""What the engine remembers: books, series, classes and participants. It knows no rules."""

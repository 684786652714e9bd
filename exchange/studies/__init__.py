"""Studies: past days replayed under other parameters, so that a circular can be tried before it is issued."""

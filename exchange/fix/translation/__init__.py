"""The parts of the blotter, which turns FIX messages into commands, and answers and reports into FIX messages."""

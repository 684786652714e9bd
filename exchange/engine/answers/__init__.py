"""Answers to read-only questions, and the explanation of a fill. Nothing here changes the state."""

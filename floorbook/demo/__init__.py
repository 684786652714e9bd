"""A fictional exchange that trades at any hour."""

#: The small demo's classes, and the most that `--classes` may ask for. These are read before Django has started.
FEWEST_CLASSES, MOST_CLASSES = 8, 3000

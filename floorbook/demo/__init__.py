"""A fictional exchange that trades at any hour."""

"""The pictures in docs/images, and how each is staged."""

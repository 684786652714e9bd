"""What parties and officials do in a review. Pages and the API call the same functions."""

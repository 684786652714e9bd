"""The pages of the listings."""

"""The REST resources of the listings."""

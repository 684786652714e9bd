"""The REST resources of trading."""

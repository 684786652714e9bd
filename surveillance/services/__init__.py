"""Everything that changes surveillance's records."""

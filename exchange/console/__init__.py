"""What every page and API route shares: layout, lists, exports, errors and live regions."""

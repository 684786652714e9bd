"""The market and trading pages."""

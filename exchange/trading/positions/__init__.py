"""Positions, their profit and their risk. They count this exchange's trades only."""

"""What pages and the API may do: enter orders and quotes, set risk limits, keep watchlists."""

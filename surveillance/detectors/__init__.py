"""What surveillance looks for: one module for each detector, with its kinds of alert, thresholds and state."""

#: Filters, the thresholds page and the API list kinds and thresholds in this order.
MODULES = (
    "surveillance.detectors.continuous_quoting",
    "surveillance.detectors.opening_quotes",
    "surveillance.detectors.unapproved_openings",
    "surveillance.detectors.unanswered_requests",
    "surveillance.detectors.manual_queue",
    "surveillance.detectors.unopened_underlyings",
    "surveillance.detectors.quote_width",
    "surveillance.detectors.affiliate_activity",
    "surveillance.detectors.attestations",
    "surveillance.detectors.rot_trading",
    "surveillance.detectors.self_trades",
    "surveillance.detectors.bursts",
    "surveillance.detectors.pulled_size",
    "surveillance.detectors.far_trades",
)

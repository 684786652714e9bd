"""What the random days must reach. A comparison proves nothing about a case that never arises."""


def name(event):
    """One of the model's events as a case: the command or timer that caused it, and what came of it."""
    words = [event["event"]] * (event["event"] != "note") + [event.get("reason") or event.get("kind")]
    return event["cause"], " ".join(filter(None, words))


TRIPS = ["risk contracts", "risk percent", "purged risk"]
LIMITS = ["rejected size_limit", "rejected price_limit"]
SELF_TRADES = ["cancelled self_trade", "purged self_trade", "met its own AON"]
BY_CAUSE = {
    "order": [
        *SELF_TRADES,
        *TRIPS,
        *LIMITS,
        *["a fill left the window", "rejected killed", "cancelled ioc", "manual crossed_market", "manual disengaged"],
        *["manual not_nbbo", "manual booked_order", "manual zero_bid", "manual no_offer"],
        *["enhanced against 1", "enhanced against 2", "enhanced against 3", "a trade 15 s old"],
        *["elected trade", "elected bid", "elected offer", "held by the band"],
    ],
    "quote": [
        *LIMITS,
        *["cancelled self_trade", "met its own AON"],
        *TRIPS,
        "rejected risk_tripped",
        "rejected killed",
        "notice repriced",
        "notice restored",
        "opened",
        "imbalance",
        "blocked as out_of_range",
        *["elected trade", "elected bid", "elected offer", "held by the band"],
        "outside the band, but an index",
    ],
    "timer": [*TRIPS, "imbalance", "opened", "day_ended", "cancelled end_of_day"],
    "cancel_orders": ["cancelled disconnect"],
    "replace": [
        *["cancelled self_trade", "purged self_trade"],
        *LIMITS,
        *["kept its place in the book", "kept its place in the queue", "partly filled", "fill", "manual increment"],
        *["lost its place in the book", "lost its place in the queue", "purged risk", "rejected unknown_order"],
        *["ended by its total", "kept its place by its total", "lost its place by its total"],
        *["rejected not_a_stop", "rejected already_elected"],
    ],
    "delay": ["blocked as delayed", "no longer blocked", "opened", "rejected wrong_state"],
    "end_day": ["ended a delay", "ended a restriction"],
    "list_series": ["blocked as delayed"],
    "open_early": ["opened", "fill", "blocked as no_quote", "rejected wrong_state"],
    "reopen": ["opened", "blocked as delayed"],
    "underlying_open": ["opened", "held by the band"],
    "manual_open": [
        "purged risk",
        *["fill", "released", "rejected imbalance", "rejected would_trade"],
        *["rejected stale", "rejected no_quote", "rejected no_trade", "rejected out_of_range", "rejected too_large"],
    ],
    "outcry": [
        "fill",
        "rejected restricted",
        "allowed by the list",
        "allowed to close",
        "split-price priority",
        "rejected killed",
        "purged risk",
    ],
    "manual_fill": ["fill", "rejected killed"],
    "correct_trade": ["trade_corrected", "in a series that is not listed", "moved the previous close"],
    "wheel": ["rejected killed"],
    "reenter": ["risk reentered"],
    "kill": ["risk killed", "risk kill_lifted", "cancelled kill", "purged kill"],
    "resume": ["purged outage", "fill"],
    "delist_series": ["cancelled delisted", "purged delisted"],
}
REQUIRED = {(cause, case) for cause, cases in BY_CAUSE.items() for case in cases}

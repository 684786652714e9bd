"""A ruling on a trade. The command says what the last sale and the previous close become."""

from tests.engine.model.terms import cents


def on_correct_trade(market, series, command):
    counted, counts = not command.get("was_busted"), command["status"] != "busted"
    change = command["size"] * (counts - counted)
    market.tell("trade_corrected", series=command["series"], status=command["status"], volume_change=change)
    if series is None:
        market.note("in a series that is not listed")
        return
    if command.get("today"):
        series.volume, series.last = max(0, series.volume + change), cents(command.get("last"))
    if "prev_close" in command:
        series.prev_close = cents(command["prev_close"]) or None
        market.note("moved the previous close")

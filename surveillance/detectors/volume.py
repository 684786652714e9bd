"""Each ROT's contracts by day and class, sorted as Advice B-3 and Rule 1014(b)(ii)(E) need them."""

from surveillance.detectors.state import Context, Message, Tally, Watch

BY_HAND = frozenset({"outcry", "manual"})


def note_assigned(watch: Watch, ctx: Context) -> None:
    """Note who held an assignment, so that an ROT who never trades is still reviewed."""
    for code in watch.assignments.keys() & ctx.rots:
        _add(watch, ctx, code, "contracts", 0)


def on_trade(watch: Watch, ctx: Context, trade: Message, command: Message) -> None:
    for party in (trade["buyer"], trade["seller"]):
        code, size = party["participant"], trade["size"]
        if code not in ctx.rots:
            continue
        _add(watch, ctx, code, "contracts", size)
        held = watch.assignments.get(code)
        if held and not held.visiting:
            _add(watch, ctx, code, "assigned", size)
        # "In person, and not through the use of orders": by its quote, the Wheel, or its own voice in the crowd.
        called_out = trade["how"] == "outcry" and (command.get("participant"), command.get("id")) == (
            code,
            party["order"],
        )
        if party["order"] is None or called_out:
            _add(watch, ctx, code, "in_person", size)
        if trade["how"] not in BY_HAND and party["basis"] != "wheel":
            _add(watch, ctx, code, "electronic", size)


def _add(watch: Watch, ctx: Context, participant: str, column: str, contracts: int) -> None:
    ctx.volume[Tally(watch.root, watch.at_ms, participant, column)] += contracts

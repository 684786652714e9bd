"""A quote's four figures, and the arithmetic of widening, tightening, shifting and resizing it."""

from dataclasses import dataclass

from msgspec import Struct
from msgspec.structs import replace

from exchange.console.errors import Refusal
from exchange.engine.messages import answers, commands
from exchange.engine.messages.prices import INCREMENT_BREAK_CENTS, Increments, Price

WIDEN, TIGHTEN, SHIFT, RESIZE = ACTIONS = ("widen", "tighten", "shift", "resize")
SIDES = ("both", "bid", "ask")
MAX_TICKS = 1_000


class Terms(Struct, array_like=True, frozen=True, gc=False):
    """Prices are cents. A side that is not quoted has no price, and a zero bid has no size."""

    bid: int | None
    bid_size: int
    ask: int | None
    ask_size: int

    def entry(self, series: str) -> commands.QuoteEntry:
        bid, ask = (None if cents is None else Price(cents) for cents in (self.bid, self.ask))
        return commands.QuoteEntry(series=series, bid=bid, bid_size=self.bid_size, ask=ask, ask_size=self.ask_size)


def as_quoted(quote: answers.QuoteRow) -> Terms:
    """As it was sent, whatever has since been filled or repriced."""
    bid, ask = quote.bid, quote.ask
    return Terms(
        int(bid.quoted_price) if bid else None,
        bid.quoted_size if bid else 0,
        int(ask.quoted_price) if ask else None,
        ask.quoted_size if ask else 0,
    )


def as_left(quote: answers.QuoteRow) -> Terms:
    """At its own prices, with the sizes that have not traded."""
    sizes = [0 if side is None or side.status == "exhausted" else side.size for side in (quote.bid, quote.ask)]
    return replace(as_quoted(quote), bid_size=sizes[0], ask_size=sizes[1])


@dataclass(frozen=True)
class Change:
    """What to do to each quote. A price moves by `ticks` or by `cents`, which only a shift may have below zero."""

    action: str
    side: str = "both"
    ticks: int | None = None
    cents: int | None = None
    size: int | None = None

    def __post_init__(self) -> None:
        if self.action not in ACTIONS:
            raise Refusal("invalid", "The action is widen, tighten, shift or resize.", field="action")
        if self.side not in SIDES:
            raise Refusal("invalid", "The side is both, bid or ask.", field="side")
        moves = {name: by for name, by in (("ticks", self.ticks), ("amount", self.cents)) if by is not None}
        if self.action == RESIZE:
            if moves or not self.size:
                raise Refusal("invalid", "To resize, give the new size, and no ticks or amount.", field="size")
            return
        if len(moves) != 1 or self.size is not None:
            raise Refusal("invalid", f"To {self.action}, give either ticks or an amount, and no size.", field="ticks")
        [(name, by)] = moves.items()
        if by == 0:
            raise Refusal("invalid", "A move of zero would change nothing.", field=name)
        if by < 0 and self.action != SHIFT:
            raise Refusal("invalid", f"Only a shift can be negative. Give how much to {self.action} by.", field=name)

    def touches(self, side: str) -> bool:
        return self.side in ("both", side)

    def applied(self, old: Terms, increments: Increments) -> tuple[Terms, list[str]]:
        """The new figures, and a sentence for each way in which they are not simply what was asked."""
        if self.size:
            bid_size = self.size if old.bid and self.touches("bid") else old.bid_size
            ask_size = self.size if old.ask and self.touches("ask") else old.ask_size
            return replace(old, bid_size=bid_size, ask_size=ask_size), []
        ladder = _Ladder(increments)
        notes: list[str] = []
        bid, ask = old.bid, old.ask
        if bid and self.touches("bid"):
            bid = max(0, self._moved(bid, -1 if self.action == WIDEN else 1, ladder, "bid", notes))
        elif bid == 0 and self.touches("bid"):
            notes.append("A zero bid stays at zero.")
        if ask and self.touches("ask"):
            ask = self._moved(ask, -1 if self.action == TIGHTEN else 1, ladder, "ask", notes)
        if old.bid and old.ask and bid and ask is not None and bid >= ask:
            bid, ask = self._one_tick_wide(ladder.rung(old.bid), ladder.rung(old.ask), ladder)
            notes.append("Stopped at one tick wide, so as not to cross itself.")
        if ask is not None and ask < increments.lowest:
            ask = increments.lowest
            notes.append("The offer stops at the lowest price.")
        if old.bid and not bid:
            notes.append("The bid falls to zero, and shows nothing.")
        return Terms(bid, old.bid_size if bid else 0, ask, old.ask_size), notes

    def _moved(self, cents: int, direction: int, ladder: "_Ladder", side: str, notes: list[str]) -> int:
        """An amount that ends between two valid prices goes to the safer: a bid down, an offer up."""
        if self.ticks:
            return ladder.cents(ladder.rung(cents) + direction * self.ticks)
        exact = max(0, cents + direction * (self.cents or 0))
        rounded: int = ladder.increments.at_or_below(exact) if side == "bid" else ladder.increments.at_or_above(exact)
        if rounded != exact:
            notes.append(
                "The bid is rounded down to a tick." if side == "bid" else "The offer is rounded up to a tick."
            )
        return rounded

    def _one_tick_wide(self, bid_rung: int, ask_rung: int, ladder: "_Ladder") -> tuple[int, int]:
        rung = {"bid": ask_rung - 1, "ask": bid_rung, "both": (bid_rung + ask_rung - 1) // 2}[self.side]
        return ladder.cents(rung), ladder.cents(rung + 1)


class _Ladder:
    """The valid prices, numbered from zero, so that a move of many ticks across $3 is one sum (Rule 1034)."""

    def __init__(self, increments: Increments) -> None:
        self.increments = increments
        self.low: int = increments.lowest
        self.high: int = increments.upper_step
        self.turn = INCREMENT_BREAK_CENTS // self.low

    def rung(self, cents: int) -> int:
        above = cents - INCREMENT_BREAK_CENTS
        return cents // self.low if above < 0 else self.turn + above // self.high

    def cents(self, rung: int) -> int:
        return rung * self.low if rung < self.turn else INCREMENT_BREAK_CENTS + (rung - self.turn) * self.high

"""The lists of positions, and so their spreadsheets."""

from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import format_html

from exchange.console import formats
from exchange.console.lists import Column, Table
from exchange.trading import labels
from exchange.trading.positions.marking import NO_MARK, PENDING, Line

EMPTY = "No positions. They build up from your fills."
#: A mark's word in a list, and what it means.
SOURCES = {
    "mid": ("mid", "Halfway between the bid and the offer"),
    "last": ("last", "There is no two-sided market, so this is the day's last sale"),
    "prev_close": ("close", "There is no two-sided market and no sale today, so this is the previous close"),
    "bid": ("bid", "There is only a bid, and it is above the last sale"),
    "ask": ("offer", "There is only an offer, and it is below the last sale"),
    "expired": ("expired", "Its intrinsic value at the underlying's close"),
}


def mark_price(line: Line) -> str | None:
    """A mid may need a third place."""
    return None if line.mark_cents is None else f"{line.mark_cents / 100:.3f}".removesuffix("0")


def _mark(line: Line) -> str:
    if line.pending:
        return format_html('<span class="badge" title="No mark, because {}">Valuing</span>', NO_MARK[PENDING])
    if line.no_mark:
        return format_html('<span class="badge warn" title="No mark, because {}">No mark</span>', NO_MARK[line.no_mark])
    if line.mark_source is None:
        return formats.NOTHING
    word, meaning = SOURCES[line.mark_source]
    tone = "muted" if line.mark_source == "mid" else "warn"
    return format_html('{} <small class="mark-source {}" title="{}">{}</small>', mark_price(line), tone, meaning, word)


def _figure(label: str, name: str, *, profit: bool = False, on_page: bool = True) -> Column:
    def value(line: Line) -> float | None:
        figure: float | None = getattr(line, name)
        return None if figure is None else round(figure, 2)

    def draw(line: Line) -> str:
        shown = labels.profit(value(line)) if profit else formats.signed(value(line))
        missing = line.without_pnl if profit else line.without_greeks
        if missing and value(line) is not None:
            return format_html('<abbr class="warn" title="Leaves out {} series">*</abbr>{}', missing, shown)
        return shown

    return Column(label, value, kind="number", sort=name, draw=draw, on_page=on_page)


_PROFIT = _figure("Day P&L ($)", "day_pnl", profit=True), _figure("Total P&L ($)", "total_pnl", profit=True)
_SHARES = _figure("Delta", "delta"), _figure("Gamma", "gamma")
_TIME_AND_VOLATILITY = _figure("Theta ($)", "theta"), _figure("Vega ($)", "vega")
_VALUED_AT = Column("Valued at", "valued_at", kind="moment", sort=False, on_page=False)

SERIES = Table(
    Column("Series", "series", kind="series", link=lambda line: reverse("trading:series", args=[line.series])),
    Column("Net", "net", kind="number", draw=lambda line: formats.signed(line.net)),
    Column("Bought", "holding.bought", kind="number"),
    Column("Average paid", "holding.average_paid", kind="price", sort=False),
    Column("Sold", "holding.sold", kind="number"),
    Column("Average received", "holding.average_received", kind="price", sort=False),
    Column("Net premium ($)", "holding.premium", kind="number", on_page=False),
    Column("Carried", "holding.carried", kind="number", on_page=False),
    Column("Previous close", "prev_close_cents", kind="price", on_page=False),
    Column("Mark", mark_price, kind="price", sort="mark_cents", draw=_mark),
    Column("Mark from", lambda line: line.mark_source or line.no_mark, on_page=False),
    *_PROFIT,
    *_SHARES,
    _figure("Dollar delta", "dollar_delta", on_page=False),
    _figure("Dollar gamma", "dollar_gamma", on_page=False),
    *_TIME_AND_VOLATILITY,
    _VALUED_AT,
    search=("series",),
    empty=EMPTY,
)


def address(participant: str, root: str | None = None, expiry: object = None, by: str = "") -> str:
    query = {"participant": participant, "class": root, "expiry": expiry, "by": by}
    asked = urlencode({name: value for name, value in query.items() if value})
    return reverse("trading:positions") + (f"?{asked}" if asked else "")


def totals(level: str, participant: str) -> Table:
    """By class or by expiry. Each row leads to its series."""
    expiry = Column("Expiry", "expiry", link=lambda line: address(participant, line.root, line.expiry))
    return Table(
        Column("Class", "root", link=lambda line: address(participant, line.root)),
        *([expiry] if level == "expiry" else []),
        Column("Open series", "open", kind="number"),
        Column("Long", "long", kind="number"),
        Column("Short", "short", kind="number"),
        *_PROFIT,
        *_SHARES,
        _figure("Dollar delta", "dollar_delta"),
        _figure("Dollar gamma", "dollar_gamma"),
        *_TIME_AND_VOLATILITY,
        Column("Series left out of P&L", "without_pnl", on_page=False),
        Column("Series left out of Greeks", "without_greeks", on_page=False),
        _VALUED_AT,
        search=("root",),
        empty=EMPTY,
    )

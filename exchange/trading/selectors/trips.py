"""What holds a participant out of the market: its kill switch and its risk trips. Every page asks, in one query."""

from dataclasses import dataclass
from datetime import datetime

from django.db import connection
from django.urls import reverse

from exchange.accounts.models import User
from exchange.console.calls import Call
from exchange.engine.messages.commands import MAX_RISK_WINDOW_MS
from exchange.trading import access
from exchange.trading.risk_limits import seconds

TRIPS_SHOWN = 5

# The status says where a limit has tripped, and the trip's report gives the figures. The report has no window, so that
# comes from the limits in force, if they are still those that tripped. Each step has an index of its own.
_ASK = f"""
    SELECT
        (SELECT pulled_at FROM trading_killswitch WHERE participant_id = %(pk)s AND lifted_at IS NULL),
        trip.total, trip.root, trip.kind, trip.at, trip.traded, trip.allowed,
        CASE WHEN limits.updated_at <= trip.at
            AND trip.allowed = CASE trip.kind WHEN 'contracts' THEN limits.contracts ELSE limits.percent END
        THEN coalesce(limits.window_ms, {MAX_RISK_WINDOW_MS}) END
    FROM (SELECT) always
    LEFT JOIN (
        SELECT count(*) OVER () AS total, status.root, status.tripped AS kind, report.at, report.number,
            (report.event ->> 'traded')::bigint AS traded, (report.event ->> 'limit')::bigint AS allowed
        FROM journal_participantstatus status
        LEFT JOIN LATERAL (
            SELECT at, number, event FROM journal_report
            WHERE participant = %(code)s AND event -> 'event' = '"risk"' AND event ->> 'class' = status.root
                AND event ->> 'kind' = status.tripped
            ORDER BY number DESC LIMIT 1
        ) report ON true
        WHERE status.participant = %(code)s AND status.tripped > '' AND NOT status.visiting
        ORDER BY status.root = %(first)s DESC, report.number DESC NULLS LAST, status.root LIMIT %(shown)s
    ) trip ON true
    LEFT JOIN LATERAL (
        SELECT contracts, percent, window_ms, updated_at FROM trading_risklimits
        WHERE participant_id = %(pk)s AND trip.root IS NOT NULL AND (
            option_class_id IS NULL OR option_class_id = (SELECT id FROM listings_optionclass WHERE root = trip.root)
        )
        ORDER BY option_class_id NULLS LAST LIMIT 1
    ) limits ON true
    ORDER BY trip.root = %(first)s DESC, trip.number DESC NULLS LAST, trip.root
"""


@dataclass(frozen=True)
class Trip:
    """The figures are missing if its report is from the first version of the rules, or is no longer kept."""

    root: str
    kind: str
    at: datetime | None
    traded: int | None
    limit: int | None
    window_ms: int | None

    def __str__(self) -> str:
        sign, what = ("", "contracts") if self.kind == "contracts" else ("%", "of quoted size")
        if self.traded is None or self.limit is None:
            return f"Traded more than your limit{'' if sign else ' of'} {what} in {self.root}"
        within = f" in {seconds(self.window_ms)}" if self.window_ms else ""
        return f"Traded {self.traded:,}{sign} of {self.limit:,}{sign} {what}{within} in {self.root}"


@dataclass(frozen=True)
class Risk:
    code: str
    killed_at: datetime | None
    tripped: int
    trips: list[Trip]  # The first few.

    @property
    def headline(self) -> str:
        if self.killed_at:
            return "Kill switch on"
        return f"Risk trips in {self.tripped:,} classes" if self.tripped > 1 else "Risk trip" if self.tripped else ""

    @property
    def detail(self) -> str:
        return f"{self.code} can enter nothing" if self.killed_at else str(self.trips[0]) if self.trips else ""

    @property
    def others(self) -> int:
        return self.tripped - len(self.trips)


def of(user: User, first: str = "") -> Risk | None:
    """None for one who does not trade. A trip in the class `first` leads, and then the newest."""
    code = access.own_code(user)
    if code is None:
        return None
    with connection.cursor() as cursor:
        cursor.execute(_ASK, {"pk": user.participant_id, "code": code, "first": first, "shown": TRIPS_SHOWN})
        rows = cursor.fetchall()
    killed_at, tripped = rows[0][:2]
    return Risk(code, killed_at, tripped or 0, [Trip(*row[2:]) for row in rows if tripped])


def calls(user: User) -> list[Call]:
    """One call, however many classes have tripped. Each new trip makes it a new one."""
    risk = of(user)
    if risk is None or not risk.trips or risk.killed_at:
        return []
    newest = risk.trips[0]
    return [Call(f"trip {newest.root} {newest.at}", risk.headline, reverse("trading:reenter_all"), risk.detail)]


def topic(user: User) -> str:
    code = access.own_code(user)
    return f"risk:{code}" if code else ""

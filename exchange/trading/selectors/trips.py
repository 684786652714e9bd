"""What holds a participant out of the market: its kill switch and its risk trips, with those of its firm's others.

Every page asks, in one query.
"""

from dataclasses import dataclass
from datetime import datetime

from django.db import connection
from django.urls import reverse

from exchange.accounts.models import User
from exchange.console import sets
from exchange.console.calls import Call
from exchange.engine.messages.commands import MAX_RISK_WINDOW_MS
from exchange.trading import access
from exchange.trading.risk_limits import seconds

TRIPS_SHOWN = 5
#: A page may follow only so many topics. The trips of the rest show at the banner's next timed refresh.
COLLEAGUES_FOLLOWED = 50

# The status says where a limit has tripped, and the trip's report gives the figures. The report has no window, so that
# comes from the limits in force, if they are still those that tripped. Each step has an index of its own.
_ASK = f"""
    SELECT
        (SELECT pulled_at FROM trading_killswitch WHERE participant_id = %(pk)s AND lifted_at IS NULL),
        (
            SELECT json_object_agg(code, ARRAY(
                SELECT root FROM journal_participantstatus
                WHERE participant = code AND tripped > '' AND NOT visiting ORDER BY root
            ) ORDER BY code) FROM ({{colleagues}}) firm(code)
        ),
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
    colleagues: dict[str, list[str]]  # The firm's others that the user may see, and where each has tripped.

    @property
    def headline(self) -> str:
        if self.killed_at:
            return "Kill switch on"
        if self.tripped:
            return f"Risk trips in {self.tripped:,} classes" if self.tripped > 1 else "Risk trip"
        return "Risk trip in your firm" if self.elsewhere else ""

    @property
    def detail(self) -> str:
        if self.killed_at:
            return f"{self.code} can enter nothing"
        if self.trips:
            return str(self.trips[0])
        return "; ".join(self.elsewhere[:TRIPS_SHOWN])

    @property
    def elsewhere(self) -> list[str]:
        return [f"{code} in {sets.brief(roots)}" for code, roots in self.colleagues.items() if roots]

    @property
    def topics(self) -> str:
        return " ".join(f"risk:{code}" for code in [self.code, *list(self.colleagues)[:COLLEAGUES_FOLLOWED]])

    @property
    def others(self) -> int:
        return self.tripped - len(self.trips)


def of(user: User, first: str = "") -> Risk | None:
    """None for one who does not trade. A trip in the class `first` leads, and then the newest."""
    code = access.own_code(user)
    if code is None:
        return None
    colleagues = access.position_holders(user).exclude(code=code).order_by().values("code")
    ask = _ASK.format(colleagues=connection.ops.compose_sql(*colleagues.query.sql_with_params()))  # type: ignore[attr-defined]
    with connection.cursor() as cursor:
        cursor.execute(ask, {"pk": user.participant_id, "code": code, "first": first, "shown": TRIPS_SHOWN})
        rows = cursor.fetchall()
    killed_at, of_colleagues, tripped = rows[0][:3]
    return Risk(code, killed_at, tripped or 0, [Trip(*row[3:]) for row in rows if tripped], of_colleagues or {})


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

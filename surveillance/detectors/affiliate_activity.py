"""An affiliate of an RSQT must not make markets in the RSQT's class, Rule 1014(b)(ii)(B)."""

from collections.abc import Iterator

from django.utils import timezone

from exchange.engine.messages import commands, events
from exchange.engine.messages.vocabulary import MARKET_MAKER, RSQT
from exchange.journal.clock import to_ms
from exchange.journal.days import midnight_ms
from membership import selectors as membership
from surveillance.findings import Chart, Evidence, Finding, Severity
from surveillance.watching.detector import JournalDetector, Quotes, TableDetector, a_series_of, listens
from surveillance.watching.streaks import StreakKind

THRESHOLD = "No market making in a class where an affiliated RSQT is assigned"
ACTIVE = StreakKind(
    "affiliate_active",
    "Affiliate of an RSQT active in its class",
    "Rule 1014(b)(ii)(B)",
    Severity.HIGH,
    did="quoted or traded {} beside an affiliated RSQT",
    chart_label="Quotes or contracts",
    threshold=THRESHOLD,
)


class AffiliateActivity(JournalDetector):
    _rsqt_of: dict[str, str] | None = None  # Worked out when first needed, and again after assignments change.

    @listens
    def on_assignment_change(self, command: commands.Assign | commands.Unassign) -> None:
        self._rsqt_of = None

    def wants_quotes(self, participant: str, widest_cents: int, largest_size: int) -> bool:
        return participant in self._rsqts()

    def on_quotes(self, participant: str, quotes: Quotes) -> None:
        self._check(participant, quotes[0].series, "Quoted", len(quotes))

    @listens
    def on_trade(self, trade: events.Trade) -> None:
        for party in (trade.buyer, trade.seller):
            if party.origin == MARKET_MAKER:
                self._check(party.participant, trade.series, "Traded", trade.size)

    def _check(self, participant: str, series: str, verb: str, amount: int) -> None:
        if rsqt := self._rsqts().get(participant):
            evidence = self.watched.evidence(series, f"{verb} while its affiliate {rsqt} was assigned as an RSQT")
            self.streaks.add(ACTIVE, participant, [(evidence, amount)])

    def _rsqts(self) -> dict[str, str]:
        if self._rsqt_of is None:
            self._rsqt_of = self._affiliated_rsqts()
        return self._rsqt_of

    def _affiliated_rsqts(self) -> dict[str, str]:
        """Each market maker in the class that has an affiliated RSQT there, with that RSQT."""
        assignments, affiliated = self.watched.assignments, self.context.affiliated
        rsqts = [code for code, held in assignments.items() if held.role == RSQT]
        makers = assignments.keys() | self.context.rots
        return {code: rsqt for rsqt in rsqts for code in makers if code != rsqt and affiliated(code, rsqt)}


class LateAffiliations(TableDetector):
    """Membership suspends an assignment when it learns of such an affiliation. An analyst looks at the time before."""

    def find(self) -> Iterator[Finding]:
        now_ms, suspensions = to_ms(timezone.now()), self.unreported(membership.affiliate_suspensions(), ACTIVE)
        for suspension in suspensions.annotate(symbol=a_series_of("assignment__option_class")):
            held, symbol = suspension.assignment, suspension.symbol
            code, root, began_ms = held.participant.code, held.root, midnight_ms(held.effective_on)
            days = (suspension.since - held.effective_on).days
            beside = "as an RSQT beside an affiliate" if held.role == RSQT else "beside an affiliated RSQT"
            yield Finding(
                kind=ACTIVE,
                root=root,
                participant=code,
                scope=str(suspension.pk),
                began_ms=began_ms,
                at_ms=now_ms,
                extent=days,
                summary=f"{code} was assigned in {root} {beside}, until it was suspended.",
                threshold=THRESHOLD,
                figures={"Assigned since": str(held.effective_on), "Suspended because": suspension.reason},
                evidence=[Evidence(self.n_at(root, now_ms), now_ms, symbol, "Found suspended")] if symbol else [],
                chart=Chart("Days assigned", [(began_ms, 0), (now_ms, days)], style="line"),
                source_url=held.get_absolute_url(),
            )

"""A request's checklist: the decisions and answers that it needs, and which of them it still lacks."""

from dataclasses import dataclass

from django.template.defaultfilters import pluralize

from exchange.floor.models import Decision, FloorRequest, MarketRequest

OFFICIALS_NEEDED = 2


@dataclass(frozen=True)
class Need:
    """One line of a request's checklist."""

    code: str
    label: str
    rule: str
    missing: int
    given: tuple[Decision, ...] = ()
    afterwards: bool = False
    #: The requests for a market whose answers it waits for.
    asks: tuple[MarketRequest, ...] = ()

    @property
    def met(self) -> bool:
        return self.missing == 0

    @property
    def remainder(self) -> str:
        """What is left, to follow "It still needs"."""
        if self.code == "answers":
            return f"{self.missing} more answer{pluralize(self.missing)} to the request for a market"
        if self.code == Decision.Kind.APPROVAL and self.given:
            return "one more Floor Official"
        return self.label[0].lower() + self.label[1:]


def needs_of(request: FloorRequest) -> list[Need]:
    """The whole checklist. It runs no query on a request that was read `with_details()`."""
    rule, consent = request.definition.rule, request.definition.consent
    needs = []
    if market_requests := _markets_asked(request):
        silent = {answer.participant_id for ask in market_requests for answer in ask.answers.all() if answer.is_silent}
        label = "Answers to the request for a market"
        needs.append(Need("answers", label, "1017 Commentary .03(e)", len(silent), asks=tuple(market_requests)))
        label = "An official's finding that the price is fair and orderly"
        needs.append(_decided(request, Decision.Kind.FINDING, label, "1017 Commentary .03(e)"))
    if outside := [series for series in request.series.all() if series.needs_exemption]:
        source = "1017 Commentary .03(d)" if any(series.outside_range for series in outside) else "Advice A-12"
        needs.append(_decided(request, Decision.Kind.EXEMPTION, "An official's exemption for the price", source))
    afterwards = consent.afterwards
    label = "Two Floor Officials, within five minutes after the opening" if afterwards else "Two Floor Officials"
    needs.append(_decided(request, Decision.Kind.APPROVAL, label, rule, OFFICIALS_NEEDED, afterwards))
    if consent.concurrence:
        needs.append(_decided(request, Decision.Kind.CONCURRENCE, "A Market Surveillance officer concurring", rule))
    return needs


def lacking(request: FloorRequest) -> list[Need]:
    """What holds the request up at its present stage."""
    if request.status not in (FloorRequest.Status.PENDING, FloorRequest.Status.RATIFYING):
        return []
    opened = request.status == FloorRequest.Status.RATIFYING
    return [need for need in needs_of(request) if need.afterwards == opened and not need.met]


def _markets_asked(request: FloorRequest) -> list[MarketRequest]:
    """The requests for a market on which it waits: not those in a series that an official has dropped."""
    dropped = {series.symbol for series in request.series.all() if series.dropped_at}
    return [ask for ask in request.market_requests.all() if ask.symbol not in dropped]


def _decided(
    request: FloorRequest, kind: Decision.Kind, label: str, rule: str, count: int = 1, afterwards: bool = False
) -> Need:
    given = tuple(decision for decision in request.decisions.all() if decision.kind == kind and decision.counts)
    return Need(kind.value, label, rule, max(0, count - len(given)), given, afterwards)

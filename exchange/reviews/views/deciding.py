"""The page on which an official decides. It is not live, so nothing on it moves, and it does only what it has shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.forms import BoundField
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console.actions import bind, submit
from exchange.console.formats import price
from exchange.reviews import access, findings, wording
from exchange.reviews.findings import Finding, Prices
from exchange.reviews.forms import DecisionForm, price_name
from exchange.reviews.models import ReviewedTrade, Step, TradeReview
from exchange.reviews.services import rulings
from exchange.reviews.views import common

ROWS_SHOWN = 150


@dataclass(frozen=True)
class Decision:
    title: str
    kind: Step.Kind
    trades: Callable[[User, TradeReview], QuerySet[ReviewedTrade]]
    finding: Callable[[ReviewedTrade, Prices], Finding]
    carry_out: Callable[[User, TradeReview, Prices, str, int], TradeReview]
    may_price: Callable[[ReviewedTrade], bool] = lambda _: False
    #: The button's first words. Without them, it names the result.
    verb: str = ""


@dataclass
class Row:
    """The trades of one moment and one price that have one result."""

    finding: Finding
    field: BoundField | None
    trades: int = 0
    contracts: int = 0


RULING = Decision(
    "Rule on",
    Step.Kind.RULED,
    rulings.to_rule,
    findings.of_ruling,
    rulings.rule,
    may_price=lambda trade: not trade.market_cents,
)
APPROVAL = Decision(
    "Approve the agreement in",
    Step.Kind.APPROVED,
    rulings.to_approve,
    lambda trade, _: findings.of_agreement(trade),
    lambda user, review, _, reason, version: rulings.approve_agreement(user, review, reason, version),
    verb="Approve",
)
UPHOLDING = Decision(
    "Uphold the ruling in",
    Step.Kind.VOTED,
    rulings.to_vote_on,
    lambda trade, prices: findings.of_vote(trade, False, prices),
    lambda user, review, prices, reason, version: rulings.vote(user, review, False, prices, reason, version),
    verb="Vote to uphold",
)
OVERTURNING = Decision(
    "Overturn the ruling in",
    Step.Kind.VOTED,
    rulings.to_vote_on,
    lambda trade, prices: findings.of_vote(trade, True, prices),
    lambda user, review, prices, reason, version: rulings.vote(user, review, True, prices, reason, version),
    may_price=lambda _: True,
    verb="Vote to overturn",
)


@allow(Role.OFFICIAL)
def rule(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, RULING)


@allow(Role.OFFICIAL)
def approve(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, APPROVAL)


@allow(Role.OFFICIAL)
def uphold(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, UPHOLDING)


@allow(Role.OFFICIAL)
def overturn(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, OVERTURNING)


def _decide(request: UserRequest, pk: int, decision: Decision) -> HttpResponse:
    user, review = request.user, get_object_or_404(TradeReview, pk=pk)
    trades = list(decision.trades(user, review))
    if (conflict := access.conflict(user, review)) or not trades:
        messages.warning(request, conflict or str(rulings.nothing_to_decide(user, review, decision.kind)))
        return redirect(review)
    priced = [trade for trade in trades if decision.may_price(trade)]
    first_votes = {price_name(trade.moment_id): trade.first_set_cents for trade in priced}
    needs_reason = bool(priced) or decision.kind == Step.Kind.VOTED
    form = bind(request, DecisionForm, priced=priced, needs_reason=needs_reason, initial=first_votes)
    prices, note = form.prices(), ""
    if form.is_bound:
        if note := _not_as_shown(request, review, prices):
            form.errors.pop("reason", None)
        elif done := submit(
            request, form, lambda data: decision.carry_out(user, review, prices, data["reason"], review.version)
        ):
            return done
    found = findings.worst_first(decision.finding(trade, prices) for trade in trades)
    context = common.shown(user, review, trades, found[0] if len(found) == 1 else None) | _table(found, form)
    context |= {
        "title": f"{decision.title} {str(review).lower()}",
        "form": form,
        "note": note,
        "terms": prices.digest(),
        "warnings": _warnings(decision, found),
        "button": _button(decision, found),
        "is_overturning": decision is OVERTURNING,
    }
    return render(request, "reviews/decide.html", context)


def _not_as_shown(request: UserRequest, review: TradeReview, prices: Prices) -> str:
    if request.POST.get("version") != str(review.version):
        return "Nothing was done, because the review changed while you read it. This is how it stands now."
    if "work_out" in request.POST or request.POST.get("terms") != prices.digest():
        return "Nothing has been done yet. This is the effect of what you entered."
    return ""


def _table(found: Sequence[Finding], form: DecisionForm) -> dict[str, Any]:
    """A price's field is in the first row that uses it. Any that is typed and out of sight is carried along."""
    fields = {pk: form[price_name(pk)] for pk in form.moments}
    for each in found:
        if each.set_cents and each.trade.moment_id in fields:  # An empty field shows the price that is taken for it.
            fields[each.trade.moment_id].field.widget.attrs["placeholder"] = price(each.set_cents)
    only_field = fields.popitem()[1] if len(fields) == 1 else None
    rows: dict[tuple[int, int, int | None], Row] = {}
    beyond = []
    for each in found:
        key = (each.trade.moment_id, each.trade.price_cents, each.result_cents)
        if key not in rows and len(rows) == ROWS_SHOWN:
            beyond.append(each)
            continue
        row = rows.setdefault(key, Row(each, fields.pop(each.trade.moment_id, None)))
        row.trades, row.contracts = row.trades + 1, row.contracts + each.trade.size
    return {
        "rows": list(rows.values()),
        "beyond": len(beyond),
        "beyond_summary": findings.summary(beyond),
        "only_field": only_field,
        "carried": [field for field in fields.values() if field.value()],
    }


def _warnings(decision: Decision, found: Sequence[Finding]) -> list[str]:
    warnings = []
    if decision is RULING and any(each.trade.agreed_cents is not None for each in found):
        warnings.append("The parties have an agreement. To rule is to refuse it.")
    if any(each.trade.first_voter_id and each.trade.first_vote_cents != each.result_cents for each in found):
        first = wording.results(
            (each.trade, each.trade.first_vote_cents or 0) for each in found if each.trade.first_voter_id
        )
        warnings.append(f"By the first vote, {first}. Where yours differs, the ruling holds.")
    if far := next((each for each in found if _is_far(each)), None):
        moment = far.trade.moment
        typed = (
            f"theoretical price of {price(far.set_cents)}" if far.set_cents else f"price of {price(far.result_cents)}"
        )
        warnings.append(f"A {typed} is far from {moment.suggested_from}, {price(moment.suggested_cents)}.")
    return warnings


def _is_far(finding: Finding) -> bool:
    """Whether a price that someone has typed would itself be an obvious error, by the guide."""
    typed_cents = finding.set_cents or (
        finding.adjusted_cents if finding.adjusted_cents == finding.trade.agreed_cents else None
    )
    by_guide = (
        finding.trade.working(finding.trade.moment.suggested_cents) if finding.trade.moment.suggested_cents else None
    )
    return bool(typed_cents and by_guide and abs(typed_cents - by_guide.theoretical_cents) >= by_guide.threshold_cents)


def _button(decision: Decision, found: Sequence[Finding]) -> str:
    """Empty while there is nothing that could be carried out."""
    if any(each.outcome is None for each in found):
        return ""
    if decision is OVERTURNING and all(each.result_cents == each.trade.ruled_cents for each in found):
        return ""
    if decision.verb or len(found) > 1:
        return f"{decision.verb or 'Rule'}: {findings.summary(found)}"
    adjust = f"Adjust the price to {price(found[0].result_cents)}"
    return {"bust": "Bust the trade", "stand": "Let the trade stand"}.get(found[0].outcome or "", adjust)

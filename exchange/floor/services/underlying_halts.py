"""When the price feed reports that underlyings have halted or resumed, the request is made ready for the officials.

The feed only asks. Two Floor Officials and Market Surveillance still decide (Rule 1047(c)).
"""

from collections.abc import Mapping, Sequence

from exchange.accounts import audit
from exchange.accounts.models import User
from exchange.console import sets
from exchange.floor import kinds
from exchange.floor.models import FloorRequest, UnderlyingHalt
from exchange.floor.services import class_requests, lifecycle, requests
from exchange.listings.models import OptionClass

Status = FloorRequest.Status
#: The kind of request, and the reason that members will read, by whether the underlying is halted.
ASKS = {
    True: ("halt", "The underlying is halted on its primary market."),
    False: ("reopen", "The underlying has resumed trading on its primary market."),
}
#: Nobody decided a request that ended so, and the next report asks again. A refusal stands until the news changes.
UNDECIDED = (Status.EXPIRED, Status.WITHDRAWN)


def follow(halted: Mapping[OptionClass, bool], user: User | None, **_: object) -> None:
    """The classes are locked. "Not halted" is news only of an underlying that was reported halted."""
    stored = UnderlyingHalt.objects.filter(option_class__in=halted).select_related("option_class")
    known = {each.option_class: each for each in stored}
    undecided = FloorRequest.objects.filter(pk__in={each.request_id for each in known.values()}, status__in=UNDECIDED)
    again = set(undecided.values_list("pk", flat=True))
    for is_halted in ASKS:
        classes = [each for each, state in halted.items() if state == is_halted and (state or each in known)]
        changed = {each for each in classes if each not in known or known[each].halted != is_halted}
        due = [each for each in classes if each in changed or known[each].is_due or known[each].request_id in again]
        if changed:
            _note_change(user, changed, is_halted)
        if due:
            UnderlyingHalt.objects.bulk_create(
                _ask(due, is_halted),
                update_conflicts=True,
                unique_fields=["option_class"],
                update_fields=["halted", "request", "is_due"],
            )


def end_day(classes: Sequence[OptionClass], **_: object) -> None:
    """Every halt ends with the day, so an underlying that is still halted tomorrow is news again."""
    UnderlyingHalt.objects.filter(option_class__in=classes).delete()


def _note_change(user: User | None, classes: set[OptionClass], is_halted: bool) -> None:
    """What the feed asked for on the earlier news, and has not got, is no longer wanted."""
    word = "halted" if is_halted else "resumed"
    text = f"Reported the underlying {word} in {sets.brief(classes)}"
    audit.record(user, f"underlying.{word}", None, text, classes=sets.roots_of(classes))
    outdated = FloorRequest.objects.filter(requester=None, kind=ASKS[not is_halted][0])
    lifecycle.leave_alone(outdated, sets.roots_of(classes), f"The underlying has {word}")


def _ask(classes: list[OptionClass], is_halted: bool) -> list[UnderlyingHalt]:
    """One request, for those classes that it would change and that no live request covers already."""
    (code, reason), (opposite, _) = ASKS[is_halted], ASKS[not is_halted]
    kind, by_root = kinds.named_for_many(code), {each.root: each for each in classes}
    asked = _covered(by_root, code, (Status.PENDING, Status.EXECUTING))
    # The stored status of these is about to change, so they wait for the next report.
    unsettled = _covered(by_root, opposite, (Status.EXECUTING,))
    effect = class_requests.weigh(kind, sorted(by_root.keys() - asked.keys())).effect
    if effect.changed:
        draft = class_requests.weigh(kind, effect.changed)
        if len(draft.roots) > 1:
            request = class_requests.file(None, draft, reason)
        else:
            one = requests.Draft(kind, by_root[draft.roots[0]], next(iter(draft.specialists), None))
            request = requests.file(None, one, reason)
        asked |= dict.fromkeys(draft.roots, request.pk)
    early = {root for root, why in effect.left_alone.items() if is_halted and why == kinds.NOT_TRADING.why_not}
    return [
        UnderlyingHalt(
            option_class=each,
            halted=is_halted,
            request_id=asked.get(root),
            is_due=root not in asked and (root in early or root in unsettled),
        )
        for root, each in by_root.items()
    ]


def _covered(classes: Mapping[str, OptionClass], kind: str, statuses: Sequence[str]) -> dict[str, int]:
    """The request that asks for this in the whole of each class, for those that have one."""
    live = FloorRequest.objects.covering(classes).filter(kind=kind, status__in=statuses, series=None)
    return {root: each.pk for each in live.select_related("option_class") for root in each.roots_covered}

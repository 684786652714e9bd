"""A comparison's result as rows, which lists can filter, sort and export."""

from collections import Counter, defaultdict

from exchange.engine.messages import wire
from exchange.engine.messages.vocabulary import CUSTOMER
from exchange.journal.clock import to_datetime
from exchange.studies import wording
from exchange.studies.comparison import results
from exchange.studies.models import ClassResult, Difference, OpeningChange, Share, Study

ROWS_AT_ONCE = 200


def store(study: Study, result: results.Result) -> None:
    study.were, study.totals, study.notes = result.were, wire.plain(result.totals), result.notes
    study.save(update_fields=["were", "totals", "notes"])
    changed = [each for each in result.shares if each.bought.change or each.sold.change]
    shares = {Share.By.ROLE: result.roles, Share.By.PARTICIPANT: result.participants, Share.By.CLASS: changed}
    Share.objects.bulk_create([_share(study, by, each) for by in shares for each in shares[by]], ROWS_AT_ONCE)
    ClassResult.objects.bulk_create([_class(study, each) for each in result.classes], ROWS_AT_ONCE)
    differences = [_difference(study, number, each) for number, each in enumerate(result.differences, 1)]
    Difference.objects.bulk_create(differences, ROWS_AT_ONCE)
    numbers = {(series, each.n): each.number for each in differences for series in each.series}
    OpeningChange.objects.bulk_create([_opening(study, each, numbers) for each in result.openings], ROWS_AT_ONCE)


def _share(study: Study, by: str, share: results.Share) -> Share:
    return Share(
        study=study,
        by=by,
        root=share.root,
        participant=share.participant,
        role=share.role,
        before=share.contracts.before,
        after=share.contracts.after,
        change=share.contracts.change,
        bought_change=share.bought.change,
        sold_change=share.sold.change,
    )


def _class(study: Study, totals: results.ClassTotals) -> ClassResult:
    return ClassResult(
        study=study,
        root=totals.root,
        commands=totals.commands,
        differences=totals.differences,
        moved=totals.moved,
        volume_before=totals.volume.before,
        volume_after=totals.volume.after,
        extra_cost=totals.customers.extra_cost,
        openings_changed=totals.openings_changed,
    )


def _difference(study: Study, number: int, found: results.Difference) -> Difference:
    changes: dict[str, int] = defaultdict(int)
    for share in found.shares:
        changes[share.participant] += share.contracts.change
    touches_customers = _customers_fills(found.before) != _customers_fills(found.after)
    return Difference(
        study=study,
        number=number,
        root=found.root,
        n=found.n,
        at=to_datetime(found.at),
        command=wording.command(found.command),
        kinds=[*found.kinds, *["customers"] * touches_customers],
        series=found.series,
        contracts=found.contracts,
        changes={code: change for code, change in changes.items() if change},
        participants=sorted(changes),
        roles=sorted({share.role for share in found.shares}),
        whole=wire.plain(found),
    )


def _customers_fills(outcome: results.Outcome) -> Counter[tuple[str, str | None, int]]:
    fills: Counter[tuple[str, str | None, int]] = Counter()
    for trade in outcome.trades:
        for party in (trade.buyer, trade.seller):
            if party.origin == CUSTOMER:
                fills[party.participant, party.order, trade.price] += trade.size
    return fills


def _opening(study: Study, change: results.OpeningChange, numbers: dict[tuple[str, int], int]) -> OpeningChange:
    """It leads to the command in which it traded, if there is one."""
    runs = sorted((change.after, change.before), key=lambda run: -run.size)
    shown_in = (numbers.get((change.series, run.n)) for run in runs if run.n is not None)
    return OpeningChange(
        study=study,
        root=change.root,
        series=change.series,
        at=to_datetime(change.at),
        what=change.what,
        before=wire.plain(change.before),
        after=wire.plain(change.after),
        difference=next(filter(None, shown_in), None),
    )

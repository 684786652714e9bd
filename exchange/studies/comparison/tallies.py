"""The running totals of one class, and those of all classes together."""

from collections.abc import Callable

from exchange.studies.comparison import customers
from exchange.studies.comparison.differences import Contrast
from exchange.studies.comparison.fills import Shares
from exchange.studies.comparison.openings import Openings
from exchange.studies.comparison.results import AFTER, BEFORE, ClassTotals, OpeningChange, Pair, Totals


class Tally:
    def __init__(self, root: str, keep_opening: Callable[[OpeningChange], None]) -> None:
        self.root = root
        self.last_n = 0
        self.commands = self.rulings = 0
        self.differences = self.moved = self.newly_refused = self.newly_accepted = 0
        self.trades, self.volume = [0, 0], [0, 0]
        self.roles: dict[str, str] = {}
        self.shares = Shares(root, self.roles)
        self.customers = customers.CustomerFills()
        self.openings = Openings(root, keep_opening)

    def add(self, contrast: Contrast) -> None:
        for which, run in ((BEFORE, contrast.before), (AFTER, contrast.after)):
            self.trades[which] += len(run.trades)
            self.volume[which] += sum(trade.size for trade in run.trades)
            self.shares.add(which, run.fills)
            self.customers.add(which, run.fills)
        self.openings.follow(contrast.before.events, contrast.after.events)
        if contrast.kinds:
            self.differences += 1
            self.moved += contrast.contracts
            self.newly_refused += bool(contrast.newly_refused)
            self.newly_accepted += bool(contrast.newly_accepted)
            self.customers.match(contrast.lost, contrast.gained)

    def totals(self) -> ClassTotals:
        return ClassTotals(
            root=self.root,
            commands=self.commands,
            trades=Pair(*self.trades),
            volume=Pair(*self.volume),
            moved=self.moved,
            differences=self.differences,
            newly_refused=self.newly_refused,
            newly_accepted=self.newly_accepted,
            openings=self.openings.count,
            openings_changed=self.openings.changed,
            rulings=self.rulings,
            customers=self.customers.figures(),
        )


def added_up(classes: list[ClassTotals]) -> Totals:
    return Totals(
        commands=sum(each.commands for each in classes),
        trades=sum((each.trades for each in classes), Pair(0, 0)),
        volume=sum((each.volume for each in classes), Pair(0, 0)),
        moved=sum(each.moved for each in classes),
        differences=sum(each.differences for each in classes),
        newly_refused=sum(each.newly_refused for each in classes),
        newly_accepted=sum(each.newly_accepted for each in classes),
        openings=sum(each.openings for each in classes),
        openings_changed=sum(each.openings_changed for each in classes),
        rulings=sum(each.rulings for each in classes),
        customers=customers.added_up([each.customers for each in classes]),
    )

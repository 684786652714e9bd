"""The door: commands go in one at a time, from a file or from the journal, and a Result comes out."""

from collections.abc import Iterable, Iterator

from exchange.engine import Engine
from exchange.engine.messages import questions
from exchange.engine.messages.commands import Assign, Command, CorrectTrade, StartDay, Tick
from exchange.engine.messages.events import Delisted, Event, Rejected, State, Trade, rejection_in
from exchange.engine.messages.times import Time
from exchange.studies.comparison import fills, openings, proposal, results, tallies
from exchange.studies.comparison.differences import Contrast, Largest, Run
from exchange.studies.comparison.results import Difference, OpeningChange, Result, Totals
from exchange.studies.comparison.tallies import Tally
from exchange.studies.comparison.twins import Twins

#: Most commands have none of these in either run, and need no more work.
_COMPARED = frozenset({Trade, State, Delisted, Rejected})


class Comparison:
    def __init__(self, params: object) -> None:
        self._twins = Twins(proposal.checked(params))
        self._tallies: dict[str, Tally] = {}
        self._differences: Largest[Difference] = Largest(results.MAX_DIFFERENCES)
        self._openings: Largest[OpeningChange] = Largest(results.MAX_OPENINGS)

    @property
    def real(self) -> Engine:
        """The engine as things were. Bring a class up to date in it before its first `run`, or after `leave`."""
        return self._twins.real

    def run(self, command: Command, n: int, at_ms: int) -> list[Event]:
        """Runs a command both ways, and returns its events as things were."""
        root, twins = command.for_class, self._twins
        if root not in twins.copied:
            if root not in twins.real:  # It lists the class, or is refused whatever the parameters.
                events = twins.real.run(command, n, at_ms)
                if root in twins.real:
                    self._tally(root).commands += 1
                return events
            self._join(root, at_ms)
        tally = self._tallies[root]
        tally.commands += 1
        tally.last_n = n
        before, after = twins.run(command, root, n, at_ms)
        if type(command) is Assign and not rejection_in(before):
            tally.roles[command.participant] = command.role
        if not _COMPARED.isdisjoint(map(type, before + after)):
            self._compare(tally, command, at_ms, before, after)
        if type(command) is StartDay and not rejection_in(before):
            tally.customers.end_day()
        elif type(command) is CorrectTrade:
            tally.rulings += 1
        return before

    def leave(self, root: str, until_ms: int | None = None) -> None:
        """Ends a class's stretch of commands. `until_ms` is a time up to which it is known to have had no others."""
        if root not in self._twins.copied:
            return
        tally = self._tallies[root]
        if until_ms is not None and (late := self._twins.run_out(root, tally.last_n, until_ms)):
            self._compare(tally, Tick(root), 0, [], late)
        tally.openings.leave()
        tally.customers.end_day()
        self._twins.copied.remove(root)

    def leave_all(self, until_ms: int | None = None) -> None:
        """As `leave` for every class, and then both engines are emptied."""
        for root in sorted(self._twins.copied):
            self.leave(root, until_ms)
        self._twins.forget()

    def result(self, notes: Iterable[str] = ()) -> Result:
        self.leave_all()
        in_order = [self._tallies[root] for root in sorted(self._tallies)]
        classes = [tally.totals() for tally in in_order]
        shares = [share for tally in in_order for share in tally.shares.rows()]
        totals = tallies.added_up(classes)
        return Result(
            params=self._twins.params,
            were={name: sorted(values) for name, values in self._twins.were.items()},
            totals=totals,
            participants=fills.added_up(shares, lambda share: share.participant),
            roles=fills.added_up(shares, lambda share: ""),
            classes=classes,
            shares=shares,
            openings=sorted(self._openings.as_offered(), key=lambda change: (change.at, change.series)),
            differences=sorted(self._differences.as_offered(), key=lambda difference: difference.at),
            notes=[*notes, *self._notes(totals)],
        )

    def _tally(self, root: str) -> Tally:
        if root not in self._tallies:
            self._tallies[root] = Tally(root, self._keep_opening)
        return self._tallies[root]

    def _join(self, root: str, at_ms: int) -> None:
        tally, status = self._tally(root), self.real.status(root)
        assert status is not None
        tally.roles.update({each.participant: each.role for each in status.participants})
        if status.of_class.pre_open or status.of_class.rotation:
            tally.openings.join(self.real.answer(questions.Tops(root)).series, Time(at_ms))

    def _compare(self, tally: Tally, command: Command, at_ms: int, before: list[Event], after: list[Event]) -> None:
        contrast = Contrast(Run(before), Run(after))
        tally.add(contrast)
        weight = (contrast.contracts,)
        if contrast.kinds and self._differences.has_room_for(weight):
            self._differences.offer(weight, contrast.in_full(command, tally.last_n, at_ms, tally.roles))

    def _keep_opening(self, change: OpeningChange) -> None:
        self._openings.offer((openings.WEIGHTS[change.what], max(change.before.size, change.after.size)), change)

    def _notes(self, totals: Totals) -> Iterator[str]:
        for name in sorted(self._twins.waited):
            label = proposal.PARAMETERS[name].label
            yield f"{label}: this changes only while a class is closed, so a day already begun ran without it."
        if totals.rulings:
            yield f"Trades count as they were made. Later busts and adjustments ({totals.rulings:,}) are left out."
        for count, kept, what in (
            (totals.differences, self._differences.most, "commands that differ"),
            (totals.openings_changed, self._openings.most, "openings that change"),
        ):
            if count > kept:
                yield f"Of the {count:,} {what}, the largest {kept:,} are listed. The totals count them all."

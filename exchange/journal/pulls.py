"""When each participant last took its quotes out of a class or a series, even if it had none there to take."""

from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event, Risk, rejection_in

KINDS = (commands.CancelQuotes, commands.Kill, commands.Reenter)


class Pulls:
    """Held in the writer's memory only, so it knows nothing of the commands up to `known_after`."""

    def __init__(self, known_after: int) -> None:
        self.known_after = known_after
        self._last: dict[tuple[str, str], int] = {}

    def note(self, command: Command, n: int, events: list[Event]) -> None:
        """A trip is noted at its re-entry, since until then the engine itself refuses quotes."""
        if isinstance(command, commands.CancelQuotes):
            if rejection_in(events) is None:
                self._last[command.participant, command.series or command.for_class] = n
        elif isinstance(command, commands.Kill | commands.Reenter) and any(type(each) is Risk for each in events):
            self._last[command.participant, command.root] = n

    def last(self, participant: str, root: str, series: str) -> int:
        return max(self._last.get((participant, root), 0), self._last.get((participant, series), 0))

"""Commands or questions for many classes, as one request for each partition."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec import Raw, msgpack

from exchange.journal import transport
from exchange.journal.transport import Reply, Request


class Bundles:
    def __init__(self, requests: Sequence[Request], partitions: dict[str, int]) -> None:
        """`requests` are all commands without keys, or all questions. `partitions` says where each class runs."""
        places = defaultdict(list)
        for place, request in enumerate(requests):
            places[partitions[request.root]].append(place)
        self._count = len(requests)
        self._places: list[list[int]] = []
        self.calls: list[tuple[int, Request]] = []
        for partition, all_places in places.items():
            for start in range(0, len(all_places), transport.MAX_BUNDLED):
                self._places.append(all_places[start : start + transport.MAX_BUNDLED])
                self.calls.append((partition, _bundle([requests[place] for place in self._places[-1]])))

    def unpack(self, replies: Sequence[Reply]) -> list[Reply]:
        """From the replies to `calls`, one for each request in order. A bundle's refusal is that of all in it."""
        found: dict[int, Reply] = {}
        for places, reply in zip(self._places, replies, strict=True):
            each = [reply] * len(places) if reply.refusal else transport.decode_replies(reply.body)
            found.update(zip(places, each, strict=True))
        return [found[place] for place in range(self._count)]


def _bundle(requests: list[Request]) -> Request:
    return Request(
        "commands" if requests[0].kind == "command" else "questions",
        body=Raw(msgpack.encode([request.body for request in requests])),
        checked=True,
        withdraws=all(request.withdraws for request in requests),
        sender=requests[0].sender,
    )

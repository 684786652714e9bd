"""Each partition's status and how far surveillance lags behind it, for the operator's page and the metrics."""

from dataclasses import dataclass

from exchange.journal import status
from surveillance import follower


@dataclass(frozen=True)
class Reading:
    partition: status.Status
    surveillance: follower.Lag


def readings() -> list[Reading]:
    return [Reading(*pair) for pair in zip(status.partitions(), follower.lags(), strict=False)]

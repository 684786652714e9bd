"""How a detector declares a figure that analysts may change."""

from typing import Literal, NamedTuple

HOUR_S = 3600
DAY_S = 86_400


class Threshold(NamedTuple):
    """Annotates a field of a detector's `Thresholds`. The field gives the threshold's name and its default."""

    group: str  # Its panel on the thresholds page.
    title: str
    low: int
    high: int
    source: Literal["filed", "house"] = "house"  # Whether a rule filing gives the default, or we chose it.

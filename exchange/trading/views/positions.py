"""A firm's positions, with their profit and their risk."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.utils import timezone

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.accounts.models import User
from exchange.console import formats
from exchange.console.lists import list_page
from exchange.trading import access
from exchange.trading.positions import marking, profile, scope, tables
from exchange.trading.positions.marking import Line
from exchange.trading.volatility import pacing

LEADING = 6
#: The page refreshes after a second for every so many series, within these bounds, and sooner while it fills in.
SERIES_A_SECOND, MIN_EVERY_S, MAX_EVERY_S = 400, 5, 60
SOONER = 4
TABS = ("series", "expiry", "class")


@allow(*TRADERS)
def index(request: UserRequest) -> HttpResponse:
    asked = scope.read(request.user, request.GET, "series")
    lines, code = asked.lines(), asked.participant
    level = asked.level if asked.level in TABS else "class"
    if asked.root:
        whole, parts = marking.total(lines, asked.root), marking.by("expiry", lines)
        count = len(parts)
    else:
        whole, (parts, count) = marking.whole(lines), _largest_classes(lines)
    every_s = min(MAX_EVERY_S, max(MIN_EVERY_S, len(lines) // SERIES_A_SECOND))
    if whole.pending:
        every_s = math.ceil(every_s / SOONER)
    context = {
        "scope": asked,
        "whole": whole,
        "age_s": whole.valued_at and max(0, int((timezone.now() - whole.valued_at).total_seconds())),
        "gaps": marking.gaps(lines),
        "leading": [(line, tables.address(code, line.root, line.expiry)) for line in parts[:LEADING]],
        "parts": count,
        "all_parts": tables.address(code, asked.root, by="expiry" if asked.root else "class"),
        "everything": tables.address(code),
        "whole_class": tables.address(code, asked.root),
        "levels": [(each, tables.address(code, asked.root, asked.expiry, each)) for each in TABS],
        "level": level,
        "topic": f"orders:{access.own_code(request.user)}",
        "every_s": every_s,
        "gap_s": every_s // 2,
        **_chart(request.user, (parts[0].root if parts else None) or asked.root, lines),
    }
    table = tables.SERIES if level == "series" else tables.totals(level, code)
    rows = marking.by(level, lines)
    return list_page(request, table, rows, title="Positions", template="trading/positions.html", context=context)


def _largest_classes(lines: Sequence[Line]) -> tuple[list[Line], int]:
    """The totals of those with the most contracts, and how many classes there are in all."""
    contracts: Counter[str | None] = Counter()
    by_root = defaultdict(list)
    for line in lines:
        by_root[line.root].append(line)
        contracts[line.root] += line.long + line.short
    roots = [root for root, _ in contracts.most_common(LEADING)]
    return [marking.total(by_root[root], root) for root in roots], len(contracts)


def _chart(user: User, root: str, lines: Sequence[Line]) -> dict[str, Any]:
    waits = any(line.pending for line in lines if line.root == root)
    try:
        with pacing.paced(user):
            curve = profile.of(root, lines)
    except pacing.TooMuch:
        curve, waits = profile.Profile(root, left_out=0), bool(root)
    points = [[round(figure, 2) for figure in point] for point in curve.points]
    return {"curve": curve, "chart_waits": waits, "chart": {"points": points, "expiry": formats.day(curve.expiry)}}

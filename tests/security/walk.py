"""Every route that the product has, and the table that says who may reach it."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from django.urls import Resolver404, URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize

from exchange.accounts.models import Role

TABLE = Path(__file__).with_name("routes.txt")
ROLES = frozenset(Role.values)
GROUPS = {
    "public": ROLES | {"no_role", "anonymous"},
    "signed_in": ROLES | {"no_role"},
    "any_role": ROLES,
    "staff": {"operator", "membership", "automation", "committee", "board", "options", "official", "surveillance"},
    "traders": {"specialist", "market_maker", "broker"},
}
_SAMPLES = ("1", "A", "ANVL270115C00050000", "2027-01-15", "00000000-0000-0000-0000-000000000000")


@dataclass(frozen=True)
class Route:
    method: str  # PAGE for a page, whose guard is the same for every method.
    shape: str
    view: object = None

    def __str__(self):
        return f"{self.method:<6} {self.shape}"

    def sample(self):
        """An address that leads to this route."""
        names = re.findall(r"{(\w+)}", self.shape)
        for values in product(_SAMPLES, repeat=len(names)):
            path = self.shape.format(**dict(zip(names, values, strict=True)))
            try:
                if self.method == "SOCKET" or resolve(path).func is self.view:
                    return path
            except Resolver404:
                continue
        raise AssertionError(f"No sample address reaches {self}")


def _flatten(patterns, prefix=""):
    for entry in patterns:
        regex = prefix + entry.pattern.regex.pattern.removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from _flatten(entry.url_patterns, regex)
        else:
            yield "/" + re.sub(r"%\((\w+)\)s", r"{\1}", normalize(regex)[0][0]), entry.callback


def _methods(view):
    if not hasattr(view, "cls"):
        return ["PAGE"]
    offered = getattr(view, "actions", None) or dir(view.cls)
    return [name.upper() for name in ("get", "post", "put", "patch", "delete") if name in offered]


def routes():
    from floorbook.asgi import socket_routes

    http = [Route(m, shape, view) for shape, view in _flatten(get_resolver().url_patterns) for m in _methods(view)]
    return http + [Route("SOCKET", shape) for shape, _ in _flatten(socket_routes())]


def table():
    lines = [line.split() for line in TABLE.read_text().splitlines() if line and not line.startswith("#")]
    return {
        str(Route(method, shape)): set().union(*(GROUPS.get(word, {word}) for word in words))
        for method, shape, *words in lines
    }


def line(route, callers):
    """The line of the table that would describe these callers."""
    words = []
    for name, members in GROUPS.items():
        if members <= callers:
            words.append(name)
            callers = callers - members
    return f"{route!s:<76} {' '.join(words + sorted(callers))}".rstrip()

"""The sidebar, and what waits for each person. Apps register their pages at start-up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from exchange.console import homes
from exchange.console.calls import Source

SECTIONS = ("Market", "Trading", "Floor", "Membership", "Surveillance", "Listings", "Exchange")


@dataclass(frozen=True)
class Entry:
    label: str
    url_name: str
    roles: Sequence[str]
    section: str
    order: int
    count: Callable[[Any], int] | None
    topic: str | Callable[[Any], str]
    waiting: str
    home_for: Sequence[str]
    calls: Source | None


@dataclass(frozen=True)
class Link:
    """An entry as one person sees it now."""

    label: str
    url: str
    section: str
    count: int | None
    topic: str
    waiting: str


_entries: dict[str, Entry] = {}


def register(
    label: str,
    url_name: str,
    *,
    roles: Sequence[str],
    section: str,
    order: int = 50,
    count: Callable[[Any], int] | None = None,
    topic: str | Callable[[Any], str] = "",
    waiting: str = "",
    home_for: Sequence[str] = (),
    calls: Source | None = None,
) -> None:
    """Add a page for these roles.

    count: how many things wait there for a user. It runs on every page, so it is one cheap query and asks no engine.
    topic: the live topic on which the count changes.
    waiting: what the count means on the home page, such as "awaiting your vote".
    home_for: the roles that work here. They land here after signing in, unless `homes` has a page for them.
    calls: the things behind the count, for the roles that each new one should call. They too change with `topic`.
    """
    if section not in SECTIONS:
        raise ValueError(f"{section!r} is not one of {SECTIONS}")
    entry = Entry(label, url_name, roles, section, order, count, topic, waiting, home_for, calls)
    _entries[f"{url_name} {label}"] = entry


def links(user: Any) -> list[Link]:
    return [
        Link(
            entry.label,
            reverse(entry.url_name),
            entry.section,
            entry.count(user) if entry.count else None,
            _topic(entry, user),
            entry.waiting,
        )
        for entry in entries(user)
    ]


def entries(user: Any) -> list[Entry]:
    allowed = [entry for entry in _entries.values() if user.has_role(*entry.roles)]
    return sorted(allowed, key=lambda entry: (SECTIONS.index(entry.section), entry.order, entry.label))


def call_sources(user: Any) -> list[tuple[Source, str]]:
    """What can call this person, each with its topic."""
    return [(e.calls, _topic(e, user)) for e in entries(user) if e.calls and user.has_role(*e.calls.roles)]


def _topic(entry: Entry, user: Any) -> str:
    return entry.topic(user) if callable(entry.topic) else entry.topic


def landing(user: Any) -> str:
    """Where signing in leads: to a home page made for one of the person's roles, or else to where they work."""
    return "/" if homes.view_for(user) else work_page(user)


def work_page(user: Any) -> str:
    return next((reverse(entry.url_name) for entry in entries(user) if user.has_role(*entry.home_for)), "/")

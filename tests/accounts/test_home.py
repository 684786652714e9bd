"""The home page."""

from exchange.accounts.models import Role
from exchange.accounts.views.home import what_waits
from exchange.console import navigation
from tests.support import factories


def test_a_persons_own_queue_comes_before_what_they_only_watch(db, monkeypatch):
    monkeypatch.setattr(navigation, "_entries", {})
    analysts = [Role.SURVEILLANCE]
    for label, name, section, home_for in (
        ("Openings", "floor:monitor", "Floor", ()),
        ("Queue", "membership:queue", "Membership", analysts),
        ("Audit log", "accounts:audit", "Exchange", ()),
    ):
        navigation.register(label, name, roles=analysts, section=section, count=lambda user: 1, home_for=home_for)
    waiting = what_waits(factories.user(Role.SURVEILLANCE))["waiting"]
    assert [link.label for link in waiting] == ["Queue", "Openings", "Audit log"]

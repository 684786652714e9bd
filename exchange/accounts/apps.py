from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_save


class AccountsConfig(AppConfig):
    name = "exchange.accounts"

    def ready(self) -> None:
        from exchange.accounts import audit, people
        from exchange.accounts.models import Participant, Role, User
        from exchange.console import live, navigation

        def may_follow_orders(user: User, code: str) -> bool:
            return user.has_role(Role.OPERATOR, Role.OFFICIAL, Role.SURVEILLANCE) or str(user.participant or "") == code

        live.guard("inbox", lambda user, user_id: user_id == str(user.pk))
        live.guard("audit", lambda user, _: user.has_role(*audit.READERS))
        live.guard("orders", may_follow_orders)
        navigation.register("People", "accounts:people", roles=people.MANAGERS, section="Exchange", order=10)
        navigation.register("Audit log", "accounts:audit", roles=audit.READERS, section="Exchange", order=20)
        post_save.connect(_user_saved, User)
        post_save.connect(_participant_saved, Participant)


def _user_saved(instance: Any, created: bool, update_fields: frozenset[str] | None, **_: object) -> None:
    from exchange.accounts import sessions

    if not created and update_fields != frozenset({"last_login"}):
        sessions.recheck_sockets(instance.pk)


def _participant_saved(instance: Any, created: bool, **_: object) -> None:
    from exchange.accounts import sessions

    if not created:
        for user in instance.users.all():
            sessions.recheck_sockets(user.pk)

"""What accounts adds to the console at start-up, and what follows when a user or a participant is saved."""

from django.db.models.signals import post_save

from exchange.accounts import audit, people, sessions
from exchange.accounts.mail import queue
from exchange.accounts.models import Participant, Role, User
from exchange.console import formats, live, navigation


def register() -> None:
    navigation.register("People", "accounts:people", roles=people.MANAGERS, section="Exchange", order=10)
    navigation.register("Audit log", "accounts:audit", roles=audit.READERS, section="Exchange", order=20)
    navigation.register("Letterhead", "accounts:letterhead", roles=[Role.OPERATOR], section="Exchange", order=70)
    navigation.register(
        "Unsent mail",
        "accounts:unsent_mail",
        roles=[Role.OPERATOR],
        section="Exchange",
        order=85,
        count=lambda _: queue.failed_lately(),
        waiting="failed in the last day",
    )
    formats.register_tones(expiring="warn")
    live.guard("inbox", lambda user, user_id: user_id == str(user.pk))
    live.guard("people", live.for_roles(*people.MANAGERS))
    live.guard("audit", live.for_roles(*audit.READERS))
    post_save.connect(_recheck_sockets_of_user, User)
    post_save.connect(_recheck_sockets_of_participant, Participant)


def _recheck_sockets_of_user(instance: User, created: bool, update_fields: frozenset[str] | None, **_: object) -> None:
    if not created and update_fields != frozenset({"last_login"}):
        sessions.recheck_sockets(instance.pk)


def _recheck_sockets_of_participant(instance: Participant, created: bool, **_: object) -> None:
    if not created:
        for user in instance.users.all():
            sessions.recheck_sockets(user.pk)

"""The optional columns that each user has chosen for the chain and for the desk."""

import re
from collections.abc import Mapping

from django.db import transaction

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.trading.models import ColumnChoice

MAX_COLUMNS = 40
_NAME = re.compile(r"[a-z][a-z0-9_-]{0,29}")


def chosen(user: User) -> dict[str, dict[str, bool]]:
    stored = dict(user.column_choices.values_list("screen", "columns"))
    return {screen: stored.get(screen, {}) for screen in ColumnChoice.Screen.values}


@transaction.atomic
def choose(user: User, by_screen: Mapping[str, dict[str, bool]]) -> None:
    """Replaces the choice for each screen given. An empty one leaves it to the page to show what fits."""
    for screen, columns in by_screen.items():
        if len(columns) > MAX_COLUMNS or not all(map(_NAME.fullmatch, columns)):
            raise Refusal("invalid", f"Name at most {MAX_COLUMNS} columns, such as delta.", field=screen)
        ColumnChoice.objects.update_or_create(user=user, screen=screen, defaults={"columns": columns})

"""What the picker's script searches: every class, and the named groups that this person may choose."""

from collections.abc import Callable, Iterable

from django.http import JsonResponse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.accounts.models import User
from exchange.listings.models import OptionClass

MAX_NAME_LENGTH = 32

#: Given a user, yields (the group's name, a root) for each class in each group that the user may see.
Groups = Callable[[User], Iterable[tuple[str, str]]]
_groups: list[Groups] = []


def register_groups(groups: Groups) -> None:
    """For the apps above, at start-up. It runs once for a page with a picker, so it is one query."""
    if groups not in _groups:
        _groups.append(groups)


@allow(*EVERYONE)
def catalogue(request: UserRequest) -> JsonResponse:
    classes = list(OptionClass.objects.values_list("root", "name", "crowd_area__name"))
    members = [("The whole market", root) for root, _, _ in classes]
    members += [member for groups in _groups for member in groups(request.user)]
    members += sorted((f"Crowd Area: {area}", root) for root, _, area in classes if area)
    grouped: dict[str, list[str]] = {}
    for label, root in members:
        grouped.setdefault(label, []).append(root)
    answer = {
        "classes": [(root, name[:MAX_NAME_LENGTH]) for root, name, _ in classes],
        "groups": [{"label": label, "classes": roots} for label, roots in grouped.items()],
    }
    return JsonResponse(answer, json_dumps_params={"separators": (",", ":")})

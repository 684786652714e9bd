"""`day/`: running the day by hand in many classes at once."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Endpoint
from exchange.console.bulk import BulkAction, Effect
from exchange.console.errors import Refusal
from exchange.console.forms import MAX_NOTE_LENGTH
from exchange.listings import day_actions, roots
from exchange.listings.api.fields import Root
from exchange.listings.models import OptionClass


class DayChange(Body):
    classes = serializers.ListField(child=Root(), min_length=1, max_length=roots.MAX_ROOTS, required=False)
    all = serializers.BooleanField(default=False, help_text="Every class, in place of `classes`.")
    reason = serializers.CharField(max_length=MAX_NOTE_LENGTH, help_text="It is recorded for each class.")
    dry_run = serializers.BooleanField(default=False, help_text="Say what would be done, and do nothing.")


class DayEffect(Body):
    change = serializers.CharField(help_text="What happens in these classes, or why nothing does.")
    skipped = serializers.BooleanField()
    classes = serializers.ListField(child=serializers.CharField())


class DayChanged(Body):
    dry_run = serializers.BooleanField()
    changed = serializers.IntegerField()
    effects = DayEffect(many=True)


class _Action(Endpoint[Any]):
    write_roles = (Role.OPERATOR,)
    serializer_class = DayChanged
    bulk: BulkAction

    @extend_schema(request=DayChange)
    def post(self, request: Request) -> Response:
        data = self.read(DayChange)
        if data["all"] == ("classes" in data):
            raise Refusal("invalid", "Give either classes, or all as true.", field="classes")
        classes = list(OptionClass.objects.all()) if data["all"] else roots.classes_named(data["classes"])
        groups: dict[Effect, list[str]] = {}
        changing = []
        for option_class, effect in self.bulk.plan(self.user, classes, {}):
            groups.setdefault(effect, []).append(option_class.root)
            if not effect.skipped:
                changing.append(option_class)
        if changing and not data["dry_run"]:
            self.bulk.perform(self.user, changing, data)
        effects = [{"change": key.change, "skipped": key.skipped, "classes": named} for key, named in groups.items()]
        return self.show({"dry_run": data["dry_run"], "changed": len(changing), "effects": effects})


class Start(_Action):
    """Begin the Pre-Opening Phase in many classes. One whose day has started is skipped."""

    bulk = day_actions.START


class End(_Action):
    """Close many classes: quotes and day orders go. One that is closed is skipped."""

    bulk = day_actions.END


class PutOnCalendar(_Action):
    """Have the calendar start and end these classes' days."""

    bulk = day_actions.PUT_ON


class TakeOffCalendar(_Action):
    """Leave these classes' days to the operator."""

    bulk = day_actions.TAKE_OFF

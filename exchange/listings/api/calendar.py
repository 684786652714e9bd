"""`calendar/` and `special-days/`."""

from datetime import date, timedelta
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Endpoint, Resource, creates, operation
from exchange.console.errors import Refusal
from exchange.listings import calendar, selectors
from exchange.listings.models import SpecialDay
from exchange.listings.services import special_days

DEFAULT_DAYS = 30
MAX_DAYS = 732


class CalendarSpan(Body):
    first = serializers.DateField(required=False, help_text="By default today.")
    last = serializers.DateField(required=False, help_text=f"By default {DEFAULT_DAYS} days after the first.")


class SessionHours(Body):
    pre_opening = serializers.DateTimeField()
    opens = serializers.DateTimeField()
    closes = serializers.DateTimeField()


class CalendarDay(Body):
    day = serializers.DateField()
    hours = SessionHours(allow_null=True, help_text="Null when the exchange is closed.")
    note = serializers.CharField()


class CalendarDays(Body):
    days = CalendarDay(many=True)


class Calendar(Endpoint[Any]):
    roles = EVERYONE
    serializer_class = CalendarDays

    @extend_schema(parameters=[CalendarSpan])
    def get(self, request: Request) -> Response:
        """Each day's hours in exchange time, with holidays and early closes."""
        span = CalendarSpan(data=request.query_params)
        span.is_valid(raise_exception=True)
        first: date = span.validated_data.get("first") or calendar.today()
        if first.year not in calendar.YEARS:
            raise Refusal(
                "invalid", f"The calendar runs from {calendar.YEARS[0]} to {calendar.YEARS[-1]}.", field="first"
            )
        last: date = span.validated_data.get("last") or first + timedelta(days=DEFAULT_DAYS)
        if not 0 <= (last - first).days < MAX_DAYS:
            raise Refusal("invalid", f"Ask for 1 to {MAX_DAYS} days.", field="last")
        return self.show({"days": selectors.days(first, last)})


class SpecialDaySerializer(serializers.ModelSerializer[SpecialDay]):
    day = serializers.DateField()

    class Meta:
        model = SpecialDay
        fields = ("day", "reason", "opens", "closes")


class SpecialDays(Resource[SpecialDay]):
    """The operator's exceptions to the standing calendar."""

    roles = EVERYONE
    write_roles = (Role.OPERATOR,)
    serializer_class = SpecialDaySerializer
    queryset = SpecialDay.objects.all()
    lookup_field = "day"

    @creates(SpecialDaySerializer)
    def create(self, data: dict[str, Any]) -> SpecialDay:
        """Close the exchange for a day or, with both times, give the day other hours."""
        return special_days.set_special_day(self.user, **data)

    @operation()
    def remove(self, special: SpecialDay, data: dict[str, Any]) -> SpecialDay:
        """Return the day to the standing calendar."""
        special_days.remove_special_day(self.user, special)
        return special

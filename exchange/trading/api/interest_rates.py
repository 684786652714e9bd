from typing import Any

from rest_framework import serializers

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Resource, creates
from exchange.trading.models import MAX_REASON_LENGTH, InterestRate
from exchange.trading.volatility import rates


class InterestRateSerializer(Body):
    id = serializers.IntegerField(read_only=True)
    percent = serializers.DecimalField(
        max_digits=rates.DIGITS,
        decimal_places=rates.PLACES,
        help_text="A year, compounded continuously: 4.25 is 4.25%.",
    )
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH, required=False, allow_blank=True)
    set_at = serializers.DateTimeField(read_only=True)


class InterestRates(Resource[InterestRate]):
    """The rates set for volatilities and Greeks, the latest first. That one is in force; with none, the rate is 0."""

    roles = EVERYONE
    write_roles = rates.SETTERS
    queryset = InterestRate.objects.all()
    serializer_class = InterestRateSerializer
    lookup_value_regex = r"[0-9]{1,18}"

    @creates(InterestRateSerializer)
    def create(self, data: dict[str, Any]) -> InterestRate:
        """Set the rate for the whole exchange, from now."""
        return rates.set_rate(self.user, **data)

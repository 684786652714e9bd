"""outcry-tickets/: previewing and recording trades made in the crowd."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from exchange.accounts.access import TRADERS
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.engine.messages import wire
from exchange.engine.messages.commands import MAX_ACCOUNT_LENGTH, MAX_CLEARING_FIRM_LENGTH, MAX_CROWD, MAX_LEGS, Leg
from exchange.engine.messages.prices import format_price
from exchange.engine.messages.vocabulary import OPEN_OR_CLOSE, ORIGINS, SIDES
from exchange.floor import access, selectors
from exchange.floor.api.fields import ClassFilter, FloorFill, size_field, symbol_field
from exchange.floor.limits import MAX_CODE_LENGTH, TICKET_ID_PATTERN
from exchange.floor.models import Ticket
from exchange.floor.services import tickets
from exchange.journal import clearing
from exchange.listings.api.fields import NamesClass, Price, Strict

Data = dict[str, Any]


class CrowdSize(Strict):
    participant = serializers.CharField(max_length=MAX_CODE_LENGTH)
    size = size_field()
    waive = size_field(required=False)
    closing = serializers.BooleanField(required=False, help_text="It closes a position, which a limit on ROTs allows.")


class OutcryLeg(Strict):
    price = Price(required=True, allow_null=False)
    size = size_field()
    crowd = serializers.ListField(child=CrowdSize(), max_length=MAX_CROWD, default=list)

    def validate(self, attrs: Data) -> Data:
        return attrs | {"price": format_price(attrs["price"])}


class OutcryTerms(Body):
    series = symbol_field()
    side = serializers.ChoiceField(SIDES)
    legs = serializers.ListField(child=OutcryLeg(), min_length=1, max_length=MAX_LEGS)
    origin = serializers.ChoiceField(ORIGINS, required=False)
    delegated = serializers.BooleanField(default=False, help_text="The specialist has agreed to allocate.")
    closing = serializers.BooleanField(default=False)
    open_close = serializers.ChoiceField(OPEN_OR_CLOSE, required=False, help_text="For clearing, as an order's.")
    account = serializers.CharField(required=False, max_length=MAX_ACCOUNT_LENGTH)
    clearing_firm = serializers.CharField(required=False, max_length=MAX_CLEARING_FIRM_LENGTH)
    id = serializers.RegexField(
        TICKET_ID_PATTERN, required=False, help_text="Sent again with the same id, the ticket trades only once."
    )


class SplitPriceCondition(Body):
    met = serializers.BooleanField()
    text = serializers.CharField()


class OutcryAllocation(Body):
    size = serializers.IntegerField()
    net_price = serializers.CharField()
    split_price = serializers.BooleanField()
    one_increment = serializers.BooleanField(help_text="Quotes from outside the crowd took no part.")
    conditions = SplitPriceCondition(many=True)
    fills = FloorFill(many=True)


class OutcryTicketSerializer(NamesClass, serializers.ModelSerializer[Ticket]):
    id = serializers.IntegerField(allow_null=True, help_text="Null in a preview.")
    class_ = serializers.CharField(source="option_class.root")
    series = serializers.CharField(source="symbol")
    participant = serializers.CharField(source="participant.code")
    order = serializers.CharField(source="client_id")
    side = serializers.CharField()
    status = serializers.CharField(help_text="`sent`, `traded` or `rejected`.")
    allocation = serializers.SerializerMethodField()

    class Meta:
        model = Ticket
        fields = (
            *("id", "status", "class_", "series", "participant", "order", "side", "origin", "legs", "allocation"),
            *("allocator", "allocator_basis", "rejection", "created_at"),
        )

    @extend_schema_field(OutcryAllocation)
    def get_allocation(self, ticket: Ticket) -> Any:
        return OutcryAllocation(selectors.allocation(self.context["request"].user, ticket)).data


class OutcryTicketFilter(ClassFilter):
    class Meta:
        model = Ticket
        fields = ["status", "allocator"]


def _terms(data: Data) -> tickets.Terms:
    sent = data.pop("legs")
    cleared = clearing.Clearing(*(data.pop(name, None) for name in clearing.FIELDS))
    return tickets.Terms(legs=wire.load(sent, list[Leg]), sent_legs=sent, cleared=cleared, **data)


class OutcryTickets(Resource[Ticket]):
    """Trades made in open outcry, each with its Allocating Participant (Rule 1014(g)(vi))."""

    roles = access.TRADERS_AND_STAFF
    write_roles = TRADERS
    queryset = Ticket.objects.none()
    serializer_class = OutcryTicketSerializer
    filterset_class = OutcryTicketFilter

    def get_queryset(self) -> QuerySet[Ticket]:
        return access.tickets(self.user)

    @creates(OutcryTerms)
    def create(self, data: Data) -> Ticket:
        """Record a trade: all legs trade or none does. Sent again with its `id`, it trades nothing more."""
        return tickets.record(self.user, _terms(data))

    @operation(OutcryTerms, detail=False)
    def preview(self, data: Data) -> Ticket:
        """The allocation, the priority and the net price, without trading."""
        return tickets.preview(self.user, _terms(data))

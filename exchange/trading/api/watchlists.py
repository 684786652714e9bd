from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins, serializers

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.engine.messages.symbols import MAX_LENGTH as MAX_SYMBOL_LENGTH
from exchange.trading.models import MAX_WATCHLIST_NAME_LENGTH, Watchlist
from exchange.trading.services import watchlists


def _symbols() -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(max_length=MAX_SYMBOL_LENGTH), required=False, max_length=watchlists.MAX_SERIES
    )


class WatchlistSerializer(Body):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=MAX_WATCHLIST_NAME_LENGTH)
    symbols = _symbols()


class WatchlistChange(Body):
    add = _symbols()
    remove = _symbols()


class Watchlists(mixins.DestroyModelMixin, Resource[Watchlist]):
    """Your own lists of series."""

    roles = write_roles = EVERYONE
    queryset = Watchlist.objects.none()
    serializer_class = WatchlistSerializer
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Watchlist]:
        return self.user.watchlists.all()

    @creates(WatchlistSerializer)
    def create(self, data: dict[str, Any]) -> Watchlist:
        """Start a list."""
        return watchlists.create(self.user, **data)

    @operation(WatchlistChange)
    def change(self, watchlist: Watchlist, data: dict[str, Any]) -> Watchlist:
        """Add or remove series."""
        return watchlists.change(watchlist, **data)

from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Endpoint
from exchange.console.api import JsonParser
from exchange.trading.services import columns


class ChosenColumns(Body):
    chain = serializers.DictField(child=serializers.BooleanField(), required=False)
    desk = serializers.DictField(child=serializers.BooleanField(), required=False)


class Columns(Endpoint[Any]):
    roles = write_roles = EVERYONE
    parser_classes = [JsonParser]
    serializer_class = ChosenColumns
    filter_backends = ()

    def get(self, request: Request) -> Response:
        """Whether you have turned each optional column on or off, on the chain and on the desk."""
        return self.show(columns.chosen(self.user))

    def post(self, request: Request) -> Response:
        """Replace your choice for either screen. With an empty one, the page shows as many columns as fit."""
        columns.choose(self.user, self.read(ChosenColumns))
        return self.show(columns.chosen(self.user))

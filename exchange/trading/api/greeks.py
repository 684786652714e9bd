"""Volatilities and Greeks. The rows are built by hand, which is several times quicker than by their serializers."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import EVERYONE
from exchange.accounts.rest import Body, Endpoint
from exchange.engine.messages import symbols
from exchange.engine.messages.prices import format_price
from exchange.journal import placement
from exchange.listings import expiries
from exchange.listings.api.fields import ExpiryDay
from exchange.trading.api.books import TopFilter, listed_series
from exchange.trading.api.common import Price
from exchange.trading.volatility import model, pacing, smile, valuing
from exchange.trading.volatility.sheet import Valuation, strike_of

MAX_IN_VIEW = 200
PLACES = 8


def _figure(help_text: str) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


class Volatilities(Body):
    series = serializers.CharField()
    implied_vol = _figure("At the mid, as a fraction: 0.25 is 25% a year.")
    implied_vol_bid = _figure("At the bid.")
    implied_vol_ask = _figure("At the offer.")


class Forward(Body):
    forward = _figure("Of the underlying at this expiry, in dollars.")
    forward_source = serializers.CharField(allow_null=True, help_text="parity or underlying.")


class SeriesGreeks(Volatilities, Forward):
    delta = _figure("For one share, and a rise of $1 in the underlying.")
    gamma = _figure("The change in delta for a rise of $1.")
    theta = _figure("Dollars a share, for one calendar day.")
    vega = _figure("Dollars a share, for one percentage point of volatility.")
    prices_from = serializers.CharField(allow_null=True, help_text="exchange, away or closing.")
    reason = serializers.CharField(allow_null=True, help_text="Why implied_vol and the Greeks are null.")
    reason_bid = serializers.CharField(allow_null=True, help_text="Why implied_vol_bid is null.")
    reason_ask = serializers.CharField(allow_null=True, help_text="Why implied_vol_ask is null.")


class NamedSeries(Body):
    series = serializers.CharField(help_text=f"Up to {MAX_IN_VIEW} symbols of any classes, with commas between.")

    def validate_series(self, text: str) -> list[str]:
        named = text.split(",")
        if len(named) > MAX_IN_VIEW or not all(map(symbols.is_symbol, named)):
            raise serializers.ValidationError(f"Give up to {MAX_IN_VIEW} compact OSI symbols, with commas between.")
        return named


class NamedGreeks(Body):
    results = SeriesGreeks(many=True)


class SmileFilter(TopFilter):
    expiry = ExpiryDay(help_text=f"{expiries.FORMS}.")


class SmilePoint(Volatilities):
    strike = serializers.FloatField()


class SmileQuote(Body):
    series = serializers.CharField()
    strike = serializers.FloatField()
    side = serializers.CharField(help_text="bid or ask.")
    price = Price()
    implied_vol = _figure("At that price.")


class ExpirySmile(Forward):
    years = _figure("To the close on the day of expiry.")
    rate = _figure("The interest rate, as a fraction.")
    reason = serializers.CharField(allow_null=True, help_text="If no strike has a volatility at the mid, why.")
    points = SmilePoint(many=True)
    quotes = SmileQuote(many=True, help_text="Your own.")


class Greeks(Endpoint[Any]):
    roles = EVERYONE
    serializer_class = SeriesGreeks
    filter_backends = ()

    @extend_schema(parameters=[TopFilter], responses=SeriesGreeks(many=True))
    def get(self, request: Request) -> Response:
        """The implied volatilities and Greeks of a class's series, now."""
        root, listed = listed_series(request)
        placement.partition_of(root)  # Refuses a class that is not listed.
        with pacing.paced(self.user):
            page = self.paginate_queryset(listed) or []
            valued = valuing.value_series([series.symbol for series in page])
            return self.get_paginated_response([_row(each) for each in valued.values()])


class GreeksInView(Endpoint[Any]):
    roles = EVERYONE
    serializer_class = NamedGreeks
    filter_backends = ()

    @extend_schema(parameters=[NamedSeries])
    def get(self, request: Request) -> Response:
        """The same for the series named, at most a second old. Those that the engine cannot give are left out."""
        asked = NamedSeries(data=request.query_params)
        asked.is_valid(raise_exception=True)
        with pacing.paced(self.user):
            valued = valuing.value_series(asked.validated_data["series"], shared=True, partial=True)
            return Response({"results": [_row(each) for each in valued.values()]})


class Smile(Endpoint[Any]):
    roles = EVERYONE
    serializer_class = ExpirySmile
    filter_backends = ()

    @extend_schema(parameters=[SmileFilter])
    def get(self, request: Request) -> Response:
        """One expiry's volatility at each strike, at most a second old, and the volatilities of your own quotes."""
        asked = SmileFilter(data=request.query_params)
        asked.is_valid(raise_exception=True)
        with pacing.paced(self.user):
            return Response(_smile(smile.smile(self.user, **asked.validated_data)))


def _smile(found: smile.Smile | None) -> dict[str, Any]:
    if found is None:
        nothing = dict.fromkeys(("forward", "forward_source", "years", "rate"))
        return {**nothing, "reason": "No series is listed with this expiry.", "points": [], "quotes": []}
    sheet, points = found.sheet, found.points
    return {
        "forward": _rounded(sheet.forward),
        "forward_source": sheet.forward_source,
        "years": _rounded(sheet.years),
        "rate": sheet.rate,
        "reason": None if any(each.mid.volatility for each in points) else points[len(points) // 2].mid.reason,
        "points": [{**_volatilities(each), "strike": strike_of(each.series)} for each in points],
        "quotes": [_own(each) for each in found.own],
    }


def _row(valued: Valuation) -> dict[str, Any]:
    greeks = map(_rounded, valued.greeks) if valued.greeks else [None] * len(model.Greeks._fields)
    return {
        **_volatilities(valued),
        **dict(zip(model.Greeks._fields, greeks, strict=True)),
        "forward": _rounded(valued.option.forward) if valued.option else None,
        "forward_source": valued.forward_source,
        "prices_from": valued.prices_from,
        "reason": valued.mid.reason,
        "reason_bid": valued.bid.reason,
        "reason_ask": valued.ask.reason,
    }


def _volatilities(valued: Valuation) -> dict[str, Any]:
    return {
        "series": valued.series,
        "implied_vol": _rounded(valued.mid.volatility),
        "implied_vol_bid": _rounded(valued.bid.volatility),
        "implied_vol_ask": _rounded(valued.ask.volatility),
    }


def _own(own: smile.OwnPrice) -> dict[str, Any]:
    return {
        "series": own.series,
        "strike": strike_of(own.series),
        "side": own.side,
        "price": format_price(own.price_cents),
        "implied_vol": _rounded(own.fit.volatility),
    }


def _rounded(figure: float | None) -> float | None:
    return None if figure is None else round(figure, PLACES)

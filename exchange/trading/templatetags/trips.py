from typing import Any

from django import template
from django.http import HttpRequest

from exchange.trading.views import trips

register = template.Library()


@register.inclusion_tag("trading/parts/trips.html")
def trips_banner(request: HttpRequest) -> dict[str, Any]:
    user: Any = request.user
    return trips.context(user, request.resolver_match.kwargs.get("root", "") if request.resolver_match else "")

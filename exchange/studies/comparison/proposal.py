"""Which parameters a study may try, and how far."""

from exchange.console.errors import Refusal
from exchange.engine.messages import params as engine_params
from exchange.engine.messages.errors import Invalid
from exchange.engine.messages.params import ParamValues
from exchange.listings import bounds

#: Changing these takes a rule filing and not a circular, but a study may show whether one is worth making.
NEED_A_FILING = ("small_order_size", "counting_period_ms")
PARAMETERS = {name: each for name, each in bounds.PARAMETERS.items() if not each.fixed or name in NEED_A_FILING}


def checked(params: object) -> ParamValues:
    """A copy of `params`, which may be empty, if they are within a circular's bounds. Otherwise a Refusal."""
    try:
        values = engine_params.check(params)
    except Invalid as error:
        raise Refusal("invalid", f"{error.message}.", field=error.field) from error
    bounds.check(by_circular(values))
    return values


def by_circular(params: ParamValues) -> ParamValues:
    """Those that a circular can set."""
    return {name: value for name, value in params.items() if name not in NEED_A_FILING}

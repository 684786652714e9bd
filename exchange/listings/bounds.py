"""What a circular may change, and how far. The engine accepts more than the filed rules allow."""

from dataclasses import dataclass
from typing import Any

from exchange.console.errors import Refusal
from exchange.engine.messages import params as engine_params

MAX_PRE_OPENING_MINUTES = 360


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    rule: str = ""  # Empty for a figure that is our own decision.
    low: int | None = None
    high: int | None = None
    fixed: str = ""  # Why no circular may change it.

    @property
    def meaning(self) -> str:
        return engine_params.MEANINGS[self.name]

    @property
    def default(self) -> Any:
        return engine_params.DEFAULTS[self.name]

    @property
    def range(self) -> tuple[int, int] | None:
        if self.name not in engine_params.RANGES:
            return None
        low, high = engine_params.RANGES[self.name]
        return self.low or low, self.high or high

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if self.name.endswith("_ms"):
            return f"{value / 1000:g} s"
        if self.name == "increments":
            return INCREMENT_NAMES[value]
        return f"{value:,}%" if self.name.endswith(("_percent", "_weight")) else f"{value:,}"


INCREMENT_NAMES = {
    "standard": "0.05, and 0.10 from 3.00",
    "penny": "0.01, and 0.05 from 3.00",
    "penny_all": "0.01 throughout",
}
PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter("streaming", "Streaming Quote Option", "1080(k)"),
        Parameter("increments", "Increments", "1034"),
        Parameter("min_quote_size", "Minimum quote size", "1014(b)(ii)(D)", low=10),
        Parameter("rot_series_percent", "Share of series for an ROT who owes quotes"),
        Parameter("book_match", "Book Match", "1080(g)"),
        Parameter("quorum_wait_ms", "Wait for a quorum", "1017", high=120_000),
        Parameter("imbalance_interval_ms", "Imbalance notice interval", "1017", high=5_000),
        Parameter("range_low_percent", "Acceptable range, low", "1017(e)"),
        Parameter("range_high_percent", "Acceptable range, high", "1017(e)"),
        Parameter("opening_band", "Opening band of Advice A-12"),
        Parameter("opening_protects_quotes", "Opening protects quotes"),
        Parameter("equal_weight", "Equal share of an allocation"),
        Parameter("enhanced_specialist", "Enhanced specialist participation"),
        Parameter("directed_percent", "Directed order entitlement"),
        Parameter("wheel_lot", "Wheel lot"),
        Parameter("disengagement_size", "Disengagement size", "1080(c)(iv)"),
        Parameter("small_order_size", "Small order size", "1014(g)(vii)", fixed="is five contracts, as filed"),
        Parameter("counting_period_ms", "Counting period", "1082", fixed="is one second, as filed"),
        Parameter("auto_execution", "Automatic execution", "1080(c)", fixed="is switched by two Floor Officials"),
    )
}
ADJUSTABLE = [parameter for parameter in PARAMETERS.values() if not parameter.fixed]


def check(params: dict[str, Any]) -> None:
    """Refuse what the rules do not leave to the Options Committee. `params` has passed the engine's own check."""
    for name, value in params.items():
        parameter = PARAMETERS[name]
        if parameter.fixed:
            fault = f"{parameter.fixed}, and no circular changes it"
        elif parameter.high and value > parameter.high:
            fault = f"may only be shortened from {parameter.show(parameter.high)}"
        elif parameter.low and value < parameter.low:
            fault = f"may not be under {parameter.show(parameter.low)}"
        else:
            continue
        raise Refusal("out_of_bounds", f"{parameter.label} {fault}.", field=f"params.{name}", rule=parameter.rule)

"""The figures that the detectors compare against, with their ranges and where each comes from."""

from typing import Annotated, NamedTuple, get_type_hints

from msgspec import Struct

FILED, HOUSE = "filed", "house"
DAY_S = 86_400


class Setting(NamedTuple):
    group: str
    title: str
    source: str
    low: int
    high: int


class Thresholds(Struct, frozen=True):
    day_pass_percent: Annotated[
        int, Setting("Continuous quoting", "Percent of the day for which the duty must be met", HOUSE, 1, 100)
    ] = 90
    quoting_gap_s: Annotated[
        int, Setting("Continuous quoting", "Seconds of unbroken breach that raise an alert", HOUSE, 1, DAY_S)
    ] = 60

    opening_quotes_s: Annotated[
        int, Setting("The floor", "Seconds for the specialist's opening quotes", FILED, 1, DAY_S)
    ] = 60
    manual_queue_s: Annotated[
        int, Setting("The floor", "Seconds that an order may wait in the manual queue", HOUSE, 1, DAY_S)
    ] = 300

    width_under_2_cents: Annotated[
        int, Setting("Quote width", "At the opening, bid under $2 (cents)", HOUSE, 1, 100_000)
    ] = 25
    width_under_5_cents: Annotated[
        int, Setting("Quote width", "At the opening, bid under $5 (cents)", HOUSE, 1, 100_000)
    ] = 40
    width_under_10_cents: Annotated[
        int, Setting("Quote width", "At the opening, bid under $10 (cents)", HOUSE, 1, 100_000)
    ] = 50
    width_under_20_cents: Annotated[
        int, Setting("Quote width", "At the opening, bid under $20 (cents)", HOUSE, 1, 100_000)
    ] = 80
    width_from_20_cents: Annotated[
        int, Setting("Quote width", "At the opening, bid of $20 or more (cents)", HOUSE, 1, 100_000)
    ] = 100
    width_open_cents: Annotated[int, Setting("Quote width", "After the opening (cents)", HOUSE, 1, 100_000)] = 500

    in_person_contracts: Annotated[
        int, Setting("Each quarter", "Contracts in person, at least", FILED, 0, 10_000_000)
    ] = 1000
    in_person_percent: Annotated[int, Setting("Each quarter", "Percent in person", FILED, 0, 100)] = 50
    assigned_percent: Annotated[int, Setting("Each quarter", "Percent in assigned classes", FILED, 0, 100)] = 50
    margin_in_person_percent: Annotated[
        int, Setting("Each quarter", "For specialist margin: percent in person", FILED, 0, 100)
    ] = 80
    margin_assigned_percent: Annotated[
        int, Setting("Each quarter", "For specialist margin: percent in assigned classes", FILED, 0, 100)
    ] = 75
    electronic_percent: Annotated[
        int, Setting("Each quarter", "Percent traded electronically above which an ROT owes quotes", FILED, 0, 100)
    ] = 20
    streaming_grace_days: Annotated[
        int, Setting("Each quarter", "Days of streaming before that applies", FILED, 0, 3650)
    ] = 90

    split_size: Annotated[int, Setting("Conduct", "A small lot is at most (contracts)", HOUSE, 1, 1000)] = 5
    split_orders: Annotated[int, Setting("Conduct", "Small lots on one side that raise an alert", HOUSE, 2, 100)] = 4
    split_window_s: Annotated[int, Setting("Conduct", "Small lots: within (seconds)", HOUSE, 1, 3600)] = 10
    lock_count: Annotated[int, Setting("Conduct", "Locks or crosses that raise an alert", HOUSE, 2, 100)] = 5
    lock_window_s: Annotated[int, Setting("Conduct", "Locks or crosses: within (seconds)", HOUSE, 1, 3600)] = 60
    pulled_size: Annotated[int, Setting("Conduct", "Pulled size is at least (contracts)", HOUSE, 2, 999_999)] = 200
    pulled_ratio: Annotated[
        int, Setting("Conduct", "Pulled size: times the fill and a quote's other side", HOUSE, 2, 1000)
    ] = 5
    pulled_window_s: Annotated[
        int, Setting("Conduct", "Pulled size: after the fill, within (seconds)", HOUSE, 1, 3600)
    ] = 10
    quiet_s: Annotated[
        int, Setting("Conduct", "Seconds without a repeat after which a breach has ended", HOUSE, 1, DAY_S)
    ] = 120

    def opening_width_cents(self, bid_cents: int) -> int:
        if bid_cents < 200:
            return self.width_under_2_cents
        if bid_cents < 500:
            return self.width_under_5_cents
        if bid_cents < 1000:
            return self.width_under_10_cents
        return self.width_under_20_cents if bid_cents < 2000 else self.width_from_20_cents


SETTINGS: dict[str, Setting] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Thresholds, include_extras=True).items()
}

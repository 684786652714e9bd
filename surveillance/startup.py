"""What surveillance adds to the apps below it at start-up."""

from exchange.accounts.models import Role
from exchange.console import formats, live, navigation, search
from exchange.floor import far_prices, widths
from exchange.trading.bulk import legal_widths
from membership import conduct, dossier, markets
from surveillance import access, class_figures, conduct_record, groups, selectors
from surveillance.detectors import far_trades, quote_width
from surveillance.services import thresholds
from surveillance.views.compliance import dossier_panel


def register() -> None:
    section, analysts = "Surveillance", access.ANALYSTS
    navigation.register(
        "Alerts",
        "surveillance:alerts",
        roles=analysts,
        section=section,
        order=10,
        count=lambda user: groups.count_new(),
        topic="alerts",
        waiting="awaiting an analyst",
        home_for=analysts,
    )
    navigation.register(
        "Cases",
        "surveillance:cases",
        roles=analysts,
        section=section,
        order=20,
        count=lambda user: selectors.cases_to_sign(user).count(),
        topic="alerts",
        waiting="awaiting your sign-off",
    )
    navigation.register("Compliance", "surveillance:heat_map", roles=analysts, section=section, order=30)
    navigation.register("Replay", "surveillance:replay", roles=analysts, section=section, order=40)
    navigation.register("Book replay", "surveillance:replay", roles=[Role.OFFICIAL], section="Floor", order=70)
    navigation.register("Thresholds", "surveillance:thresholds", roles=analysts, section=section, order=50)
    navigation.register("ROTs' quarters", "surveillance:quarters", roles=[Role.OPTIONS], section=section)
    navigation.register("Scorecards", "surveillance:scorecard", roles=[Role.COMMITTEE, Role.BOARD], section=section)
    makers = [Role.SPECIALIST, Role.MARKET_MAKER]
    navigation.register("Scorecard", "surveillance:scorecard", roles=makers, section="Trading", order=90)

    search.register("Alerts and cases", selectors.find, roles=analysts)
    live.guard("alerts", live.for_roles(*analysts))
    live.guard("verifications", live.for_roles(*analysts))
    live.guard("duty", live.for_roles(*access.SCORECARD_READERS))
    widths.provide(lambda bid_cents: thresholds.in_force(quote_width.Thresholds).opening_width_cents(bid_cents))
    legal_widths.provide(lambda: thresholds.in_force(quote_width.Thresholds).widest_cents)
    far_prices.provide(lambda: thresholds.in_force(far_trades.Thresholds).tolerance)
    conduct.register(conduct_record.facts)
    dossier.register_panel("Surveillance scorecard", dossier_panel)
    markets.provide(class_figures.measures())
    formats.register_tones(passing="good", failing="warn", short="warn", taken="warn", referred="bad")

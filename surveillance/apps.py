from django.apps import AppConfig


class SurveillanceConfig(AppConfig):
    name = "surveillance"

    def ready(self) -> None:
        from exchange.accounts.models import Role
        from exchange.console import formats, live, navigation, search
        from exchange.floor import widths
        from membership import dossier
        from surveillance import access, selectors
        from surveillance.models import Alert
        from surveillance.services.settings import thresholds
        from surveillance.views.compliance import dossier_panel

        section, analysts = "Surveillance", access.ANALYSTS
        navigation.register(
            "Alerts",
            "surveillance:alerts",
            roles=analysts,
            section=section,
            order=10,
            count=lambda user: Alert.objects.filter(status=Alert.Status.NEW).count(),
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
        navigation.register("Thresholds", "surveillance:thresholds", roles=analysts, section=section, order=50)
        navigation.register("ROTs' quarters", "surveillance:quarters", roles=[Role.OPTIONS], section=section)
        navigation.register("Scorecards", "surveillance:scorecard", roles=[Role.COMMITTEE, Role.BOARD], section=section)
        makers = [Role.SPECIALIST, Role.MARKET_MAKER]
        navigation.register("Scorecard", "surveillance:scorecard", roles=makers, section="Trading", order=90)

        search.register("Alerts and cases", selectors.find, roles=analysts)
        live.guard("alerts", lambda user, _: user.has_role(*analysts))
        widths.provide(lambda bid_cents: thresholds().opening_width_cents(bid_cents))
        dossier.register_panel("Surveillance scorecard", dossier_panel)
        formats.TONES.update(passing="good", failing="warn", short="warn", taken="warn", referred="bad")

"""What studies add to the apps below them at start-up."""

from exchange.accounts.models import Role
from exchange.console import formats, live, navigation, search
from exchange.listings import citations
from exchange.studies import selectors
from exchange.studies.models import TOPIC


def register() -> None:
    navigation.register("Studies", "studies:index", roles=[Role.OPTIONS], section="Listings", order=35)
    search.register("Studies", selectors.find, roles=[Role.OPTIONS])
    live.guard(TOPIC, live.for_roles(Role.OPTIONS))
    formats.register_tones(running="info", finished="good")
    citations.provide(citations.Studies(finished=selectors.to_cite, recent=selectors.recently_finished))

"""Listing by rule: two classes whose additions wait for tomorrow, a strike granted by rule, and two that wait."""

from exchange.listings.models import OptionClass
from exchange.listings.services import programmes, strike_requests
from floorbook.demo import cast, listings

TERMS = {
    "CNDL": {"cycle": "january", "strikes_each_side": 4},
    "BRMB": {"cycle": "february", "weeklies": 2, "strike_interval": "dollar", "strikes_each_side": 4},
}
REQUESTS = (
    ("rsqt", "CNDL", 122_500, "Customers ask for a strike between 120 and 125."),
    ("broker", "DODO", 240_000, "A customer wants to write calls against a holding."),
)


def seed() -> None:
    classes = OptionClass.objects.in_bulk(field_name="root")
    for root, terms in TERMS.items():
        programmes.follow(None, [classes[root]], "", list_now=False, **terms)
    for username, root, strike_thousandths, reason in REQUESTS:
        strike_requests.ask(cast.account(username), classes[root], strike_thousandths, reason=reason)
    strike_requests.ask(cast.account("sqt"), classes["CNDL"], 145_000, listings.monthly_expiries(2)[-1])

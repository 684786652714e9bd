from exchange.listings import services as listings
from floorbook.demo import cast, membership
from membership import selectors


def test_the_demo_is_seeded_through_the_services(db):
    cast.seed()
    for listed in cast.ALL_CLASSES:
        listings.list_class(None, listed.root, params={"streaming": listed.streaming})
    membership.seed()
    held = {(each.option_class.root, each.participant.code) for each in selectors.live_assignments()}
    assert held >= {(each.root, each.participant) for each in cast.ASSIGNMENTS}

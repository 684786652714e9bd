from exchange.listings.models import Series
from floorbook.demo import cast, listings


def test_seed(db):
    cast.seed()
    listings.seed()
    listings.keep()
    assert 200 < Series.objects.count() < 600

import pytest

from tests.support import factories

pytestmark = pytest.mark.django_db


def test_pages(client):
    user = factories.user("operator")
    client = factories.api(user)
    for path in f"/ /sidebar/ /search/?q=a /inbox/ /api/v1/docs/ /api/v1/schema/ /sign-in/ /password/ /account/ /account/two-step/ /account/tokens/ /people/ /people/invite/ /people/{user.pk}/ /audit/ /people/?export=xlsx /people/?export=csv&sort=-username /api/v1/me/ /api/v1/users/ /api/v1/tokens/ /api/v1/inbox/ /api/v1/audit/".split():
        assert client.get(path).status_code == 200, path

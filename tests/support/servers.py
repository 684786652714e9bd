"""One PostgreSQL and one Redis for the whole run. PostgreSQL starts only if a test asks for the database."""

import pytest
from django.conf import settings

from floorbook.launcher.servers import Postgres, Redis
from tests.support import migrated


@pytest.fixture(scope="session", autouse=True)
def redis_server():
    server = Redis(settings.SCRATCH, settings.SCRATCH)
    server.start()
    yield server
    server.child.stop()


@pytest.fixture(scope="session")
def postgres_server():
    migrated.copy_to(settings.SCRATCH)
    server = Postgres(settings.SCRATCH, settings.SCRATCH, settings.SCRATCH, durable=False)
    server.start()
    yield server
    server.child.stop()


@pytest.fixture(scope="session")
def django_db_modify_db_settings(postgres_server):
    """pytest-django asks for this just before it creates the test database."""


@pytest.fixture(scope="session")
def django_db_keepdb():
    """The whole cluster is thrown away, so dropping the database first would only take time."""
    return True

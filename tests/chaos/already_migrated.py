"""`manage.py`, but a new cluster is a copy of one that is migrated. These runs are not about the first start."""

from floorbook import cli
from floorbook.launcher.servers import Postgres
from tests.support import migrated

start = Postgres.start


def start_migrated(server):
    if not server.cluster.exists():
        migrated.copy_to(server.cluster.parent)
    start(server)


if __name__ == "__main__":
    Postgres.start = start_migrated
    cli.main()

import os
import stat

import psutil
import psycopg
import pytest
import redis

from floorbook.launcher import LaunchError
from floorbook.launcher.child import Child
from floorbook.launcher.folder import DataFolder
from floorbook.launcher.supervisor import supervise


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_servers_run_in_a_long_odd_path_under_a_closed_folder_and_are_private(tmp_path):
    closed = tmp_path / "closed"
    closed.mkdir(mode=0o700)
    folder = DataFolder(closed / f"it's a long, long way to {'é' * 60}")
    before = [(mode(parent), parent.stat().st_uid) for parent in folder.path.parents]

    with supervise(folder, "exchange") as supervisor:
        supervisor.start_servers()
        with psycopg.connect(supervisor.environment["DATABASE_URL"]) as database:
            query = "select current_setting('listen_addresses'), current_setting('fsync')"
            assert database.execute(query).fetchone() == ("", "on")
        assert redis.Redis.from_url(supervisor.environment["REDIS_URL"]).config_get("port") == {"port": "0"}
        assert mode(folder.sockets) == mode(folder.path) == 0o700
        assert mode(folder.path / "secret-key") == 0o600

    assert [(mode(parent), parent.stat().st_uid) for parent in folder.path.parents] == before
    assert not folder.sockets.exists()


@pytest.mark.parametrize(("first", "second"), [("demo", "exchange"), ("exchange", "demo")])
def test_demo_and_real_data_never_share_a_folder(tmp_path, first, second):
    with DataFolder(tmp_path).claim(first):
        pass
    with pytest.raises(LaunchError, match="never mix"), DataFolder(tmp_path).claim(second):
        pass


def test_a_folder_that_holds_other_things_keeps_its_permissions(tmp_path):
    (tmp_path / "notes.txt").touch()
    tmp_path.chmod(0o755)
    with DataFolder(tmp_path).claim("demo"):
        assert (mode(tmp_path), mode(tmp_path / "database"), mode(tmp_path / "secret-key")) == (0o755, 0o700, 0o600)


def test_a_file_is_not_a_data_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(LaunchError, match="Cannot use"), DataFolder(tmp_path / "file").claim("demo"):
        pass


def test_a_child_that_dies_while_starting_is_reported_with_its_last_words(tmp_path):
    child = Child("web", ["/bin/sh", "-c", "echo no such module; exit 1"], tmp_path / "web.log")
    child.start()
    with pytest.raises(LaunchError, match=r"(?s)web stopped while starting.*no such module"):
        child.wait_until(lambda: False)


def test_logs_do_not_grow_for_ever(tmp_path):
    child = Child("web", [], tmp_path / "web.log")
    child.log.write_bytes(b"x" * 6_000_000)
    child.trim_log()
    assert {path.name: path.stat().st_size for path in tmp_path.iterdir()} == {"web.log": 0, "web.log.1": 6_000_000}


def test_a_child_that_never_finishes_is_ended(tmp_path):
    child = Child("initdb", ["/bin/sleep", "60"], tmp_path / "initdb.log")
    with pytest.raises(LaunchError, match=r"initdb did not finish in 0\.2 seconds"):
        child.run(limit_s=0.2)
    assert not child.alive


@pytest.mark.skipif(not os.environ.get("CI"), reason="Only CI is sure to have servers of its own.")
def test_ci_runs_on_the_systems_servers(postgres_server, redis_server):
    for server in (postgres_server, redis_server):
        assert not server.build.bundled
        assert server.build.program.samefile(psutil.Process(server.child.pid).exe())

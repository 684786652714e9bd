"""Which servers are chosen, on a make-believe machine whose programs only say their versions."""

import shutil

import pytest

from floorbook.launcher import LaunchError, builds
from floorbook.launcher.servers import Postgres, postgres_program


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(builds, "DEBIAN", tmp_path / "debian")
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    monkeypatch.delenv("CONDA_PREFIX", raising=False)
    return tmp_path


def install(folder, says, names):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        (folder / name).write_text(f"#!/bin/sh\necho '{says}'\n")
        (folder / name).chmod(0o755)
    return folder


def postgres(folder, version, names=builds.POSTGRES_PROGRAMS):
    return install(folder, f"postgres (PostgreSQL) {version}", names)


def redis(folder, version):
    return install(folder, f"Redis server v={version} sha=00000000:0 bits=64", ["redis-server"])


def cluster(machine, major, maker=None):
    path = machine / "postgres"
    path.mkdir()
    (path / "PG_VERSION").write_text(f"{major}\n")
    if maker:
        builds.note_maker(path, maker)
    return path


def test_a_bare_machine_gets_the_wheels(machine):
    assert (builds.new_postgres().bundled, builds.new_postgres().major, builds.redis().bundled) == (True, 16, True)


def test_conda_comes_before_path_and_path_before_debians_newest(machine, monkeypatch):
    for version in ("9.6", "14", "15"):
        debian = postgres(machine / "debian" / version / "bin", f"{version}.2 (Debian 1-0+deb12u1)")
    assert str(builds.new_postgres()) == f"PostgreSQL 15.2 (in {debian})"
    path = redis(postgres(machine / "path", "14.1"), "6.2.0")
    assert postgres_program("pg_dump") == path / "pg_dump"
    assert str(builds.redis()) == f"Redis 6.2.0 (in {path})"
    conda = redis(postgres(machine / "conda" / "bin", "19beta1"), "8.0.1")
    monkeypatch.setenv("CONDA_PREFIX", str(conda.parent))
    assert builds.new_postgres().program.parent == builds.redis().program.parent == conda


def test_old_incomplete_and_broken_servers_are_passed_over(machine):
    redis(postgres(machine / "path", "13.9"), "6.0.16")
    postgres(machine / "debian/17/bin", "17.1", ["pg_dump", "pg_restore", "psql"])
    (postgres(machine / "debian/15/bin", "15.1") / "postgres").write_text("#!/bin/sh\necho 15; exit 127")
    assert builds.new_postgres().bundled and builds.redis().bundled


def test_a_server_that_hangs_when_asked_its_version_is_passed_over(machine, monkeypatch):
    monkeypatch.setattr(builds, "ANSWER_LIMIT_S", 2)
    (redis(machine / "path", "7.0.0") / "redis-server").write_text("#!/bin/sh\necho 7.0.0; exec /bin/sleep 60")
    assert builds.redis().bundled


def test_the_wheels_can_be_asked_for(machine, monkeypatch):
    redis(postgres(machine / "path", "15.1"), "7.0.0")
    monkeypatch.setenv("FLOORBOOK_SERVERS", "bundled")
    assert builds.new_postgres().bundled and builds.redis().bundled


def test_named_folders_are_the_only_ones_used(machine, monkeypatch):
    redis(postgres(machine / "path", "15.1"), "7.0.0")
    server, tools = postgres(machine / "server", "14.1", ["postgres"]), postgres(machine / "tools", "14.1", ["pg_dump"])
    monkeypatch.setenv("FLOORBOOK_SERVERS", f"/nowhere:{server}:{tools}")
    assert (postgres_program("postgres"), postgres_program("pg_dump")) == (server / "postgres", tools / "pg_dump")
    assert [tool.program for tool in builds.postgres_tools("pg_dump", machine / "postgres")] == [tools / "pg_dump"]
    with pytest.raises(LaunchError, match="there is no initdb there"):
        postgres_program("initdb")
    with pytest.raises(LaunchError, match=r"no valkey-server or redis-server of release 6\.2 or later there"):
        builds.redis()


def test_a_cluster_stays_with_its_maker_and_says_when_that_is_gone(machine, monkeypatch):
    maker = postgres(machine / "debian/16/bin", "16.1")
    made = cluster(machine, 16, builds.new_postgres())
    other = postgres(machine / "path", "16.4")
    assert builds.postgres_for(made).program.parent == maker
    shutil.rmtree(maker)
    with pytest.raises(LaunchError, match=f"needs PostgreSQL 16, and the one that made it is no longer in {maker}"):
        builds.postgres_for(made)
    monkeypatch.setenv("FLOORBOOK_SERVERS", str(other))
    assert builds.postgres_for(made).program.parent == other
    postgres(other, "17.0")
    with pytest.raises(LaunchError, match="needs PostgreSQL 16, and FLOORBOOK_SERVERS names no such server"):
        builds.postgres_for(made)


def test_a_cluster_that_the_wheel_made_stays_with_it_when_a_server_is_installed(machine):
    first = Postgres(machine, machine, machine, durable=False)
    first._create_cluster()
    postgres(machine / "path", "16.4")
    assert (machine / "postgres-build").read_text() == "bundled\n"
    assert Postgres(machine, machine, machine).build == first.build
    (machine / "postgres-build").unlink()  # As version 1 left it.
    assert Postgres(machine, machine, machine).build == first.build


def test_a_version_1_cluster_of_another_release_finds_that_release(machine):
    postgres(machine / "debian/17/bin", "17.1")
    made = cluster(machine, 15)
    with pytest.raises(LaunchError, match="needs PostgreSQL 15, and none was found"):
        builds.postgres_for(made)
    own = postgres(machine / "debian/15/bin", "15.1")
    assert builds.postgres_for(made).program.parent == own

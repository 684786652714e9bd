import os
import re
import signal
import subprocess
from contextlib import suppress

import httpx
import psutil
import pytest
from django.contrib.auth import get_user_model
from django.core.management import CommandError

from floorbook.installation import claim_database
from tests.support.stack import MANAGE, Stack, eventually


def attempt(*arguments, **env):
    return subprocess.run([*MANAGE, *map(str, arguments)], capture_output=True, text=True, env=os.environ | env)


def refusal(*arguments):
    done = attempt(*arguments)
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def family(exchange):
    return psutil.Process(exchange.launcher.pid).children(recursive=True)


def survivors(processes):
    alive = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            alive += [process] if process.is_running() and process.status() != psutil.STATUS_ZOMBIE else []
    return alive


def health(exchange):
    return exchange.api().get(f"{exchange.url}/healthz")


def test_an_exchange_outlives_its_processes_and_leaves_none_behind(tmp_path):
    exchange = Stack(tmp_path / "data", "serve").already_migrated()
    with exchange:
        parts = ("database", "redis", "engine", "beat", "office", "mail")
        eventually(lambda: health(exchange).json() == dict.fromkeys(parts, "ok"))
        link = eventually(lambda: re.search(r"works once:\s+(\S+)\n", exchange.output))[1]
        assert httpx.get(link, trust_env=False).status_code == 200
        assert not (exchange.data / "demo-tokens.json").exists()
        assert "is in use by process" in refusal("serve", "--data", exchange.data, "--port", 0)
        port = exchange.url.rpartition(":")[2]
        assert f"Port {port} is already in use" in refusal("serve", "--data", tmp_path / "other", "--port", port)
        exchange.run("from exchange.accounts.models import Firm; Firm.objects.create(code='KEPT', name='Kept')")

        engine = exchange.running["processes"]["engine-1"]
        os.kill(engine, signal.SIGSTOP)
        eventually(lambda: health(exchange).status_code == 503)
        os.kill(engine, signal.SIGKILL)
        eventually(lambda: health(exchange).status_code == 200)

        processes = family(exchange)
        exchange.launcher.process.kill()
        eventually(lambda: not survivors(processes))

    # With nothing running, a command starts the folder's database for itself.
    look = """
        from django.conf import settings
        from exchange.accounts.models import Firm, User
        print(Firm.objects.get().code, User.objects.count(), settings.DEBUG, settings.DEMO, len(settings.SECRET_KEY))
    """
    assert exchange.run(look).split() == ["KEPT", "0", "False", "False", "67"]

    with exchange:
        processes = family(exchange)
        exchange.launcher.process.send_signal(signal.SIGINT)
        assert exchange.launcher.process.wait(60) == 0
        assert survivors(processes) == []


def test_a_command_with_no_exchange_says_so(tmp_path):
    assert "There is no exchange in" in refusal("backup", tmp_path / "backup.zip", "--data", tmp_path / "nowhere")


def test_the_demo_refuses_a_database_that_has_real_users(db, settings):
    get_user_model().objects.create_user("real")
    settings.DEMO = True
    with pytest.raises(CommandError, match="holds a real exchange"):
        claim_database()


def test_a_real_exchange_refuses_the_demos_database(db, settings):
    settings.DEMO = True
    claim_database()
    settings.DEMO = False
    with pytest.raises(CommandError, match="holds the demo"):
        claim_database()


def test_the_deployment_checks_pass_behind_tls(tmp_path):
    done = attempt(
        *("check", "--deploy", "--fail-level", "WARNING"),
        FLOORBOOK_DATA=str(tmp_path),
        FLOORBOOK_URL="https://exchange.example",
        FLOORBOOK_SECRET_KEY=os.urandom(32).hex(),
        DATABASE_URL="postgresql:///unused?host=/nonexistent",
        REDIS_URL="unix:///nonexistent",
    )
    assert (done.returncode, done.stderr) == (0, "")

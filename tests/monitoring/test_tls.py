"""Every client of ours against a real Redis that speaks TLS, with a certificate from a private authority."""

import json
import socket
import subprocess

import pytest
import redis

from tests.support.stack import eventually

PASSWORD = "a-password-for-this-test"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its certificate names localhost, and not 127.0.0.1."""
    folder = tmp_path_factory.mktemp("tls")
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    for rest in (
        "-subj /CN=authority -keyout ca.key -out ca.crt -addext keyUsage=keyCertSign",
        "-subj /CN=localhost -keyout own.key -out own.crt -CA ca.crt -CAkey ca.key"
        " -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE",
    ):
        subprocess.run(f"{new} {rest}".split(), cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = (
        f"redis-server --bind 127.0.0.1 --port 0 --tls-port {port} --tls-cert-file own.crt --tls-key-file own.key"
        f" --tls-auth-clients no --requirepass {PASSWORD} --logfile log"
    )
    process = subprocess.Popen(command.split(), cwd=folder)
    try:
        eventually(lambda: (folder / "log").exists() and "Ready to accept" in (folder / "log").read_text())
        with redis.Redis("localhost", port, password=PASSWORD, ssl=True, ssl_ca_certs=folder / "ca.crt") as own:
            yield own, port, folder / "ca.crt"
    finally:
        process.kill()
        process.wait()


def test_every_client_works_with_the_right_name_and_a_private_authority(server, program):
    _, port, authority = server
    url = f"rediss://:{PASSWORD}@localhost:{port}/1?ssl_ca_certs={authority}"
    outcomes = json.load(program(url, "clients").stdout)
    assert outcomes == dict.fromkeys(outcomes, "ok")


@pytest.mark.parametrize(
    "address", ["127.0.0.1:{}/0?ssl_ca_certs={}", "localhost:{}/0"], ids=["wrong name", "unknown authority"]
)
def test_no_client_gives_the_password_to_a_server_that_is_not_proved(server, program, address):
    own, port, authority = server
    own.config_resetstat()
    outcomes = json.load(program(f"rediss://:{PASSWORD}@{address.format(port, authority)}", "clients").stdout)
    assert {name: said for name, said in outcomes.items() if "certificate verify failed" not in said} == {}
    assert set(own.info("commandstats")) == {"cmdstat_config|resetstat"}

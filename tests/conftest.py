"""The fixtures that start servers and write files."""

import shutil
import signal
import subprocess

import pytest

from support import ADMIN, PASSWORD, Server
from support.pki import Holder


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the load and crash tests at their full size")
    parser.addoption("--all-transports", action="store_true", help="run tests/trust on each transport that it can take")


def pytest_configure(config):
    for marker in (
        "transports(*names): the only transports that the test can take",
        "quick_transports(*names): those that it takes without --all-transports; with no names, one picked by its name",
        "calls(count): how many controllers the server calls",
    ):
        config.addinivalue_line("markers", marker)


@pytest.fixture(scope="session")
def size(request):
    """`size(quick, long)` picks by the --long option."""
    return lambda quick, long: long if request.config.getoption("--long") else quick


@pytest.fixture(scope="session")
def keyring(tmp_path_factory):
    """Host keys and client keys, made once so that a server starts in milliseconds."""
    folder = tmp_path_factory.mktemp("keyring")
    kinds = {"ssh_host_ed25519_key": "ed25519", "ssh_host_rsa_key": "rsa", "client": "ed25519", "stranger": "ed25519"}
    for name, kind in kinds.items():
        subprocess.run(["ssh-keygen", "-q", "-t", kind, "-b", "2048", "-N", "", "-f", folder / name], check=True)
    return folder


@pytest.fixture
def start(request, tmp_path_factory, keyring):
    """`start(*flags)` gives a running server.

    It knows ADMIN, and `users` under access control; all have PASSWORD and the client key. `https=True` opens
    RESTCONF too. With `bare=True` it starts as on a new machine, with no keys and no users.
    """
    servers = []

    def start(*flags, users=(), https=False, bare=False, home=None):
        home = home or tmp_path_factory.mktemp("server")
        flags = [*flags, "--https=127.0.0.1:0"] if https else list(flags)
        if not bare:
            flags += [f"--admin={ADMIN}:{PASSWORD}", *(f"--user={user}:{PASSWORD}" for user in users)]
            (home / "keys/authorized").mkdir(parents=True, exist_ok=True)
            for host_key in keyring.glob("ssh_host_*"):
                shutil.copy(host_key, home / "keys")
            for user in (ADMIN, *users):
                shutil.copy(keyring / "client.pub", home / "keys/authorized" / user)
        servers.append(Server(home, flags, keyring / "client"))
        return servers[-1].start()

    yield start
    for server in servers:
        server.stop(signal.SIGKILL)
        request.node.add_report_section("teardown", "server log", server.log()[-4000:])
    assert not any("panicked at" in server.log() for server in servers)


@pytest.fixture
def server(start):
    """A server with the demo modules."""
    return start()


@pytest.fixture
def session(server):
    return server.session()


@pytest.fixture
def ca(tmp_path):
    """A CA for clients' certificates."""
    return Holder(tmp_path, "Test CA", ca=True)


@pytest.fixture
def save(tmp_path):
    """`save(name, content)` writes a file and gives its path."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save

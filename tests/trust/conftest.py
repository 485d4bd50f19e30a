"""A server with the model in models/ and both doors open, and the transport by which its sessions come."""

import resource
import zlib

import pytest

from trust.model import FLAGS
from trust.transports import TRANSPORTS, Way

# Many times what a debug build needs. They catch a limit that does not hold, and are no measure of speed.
CPU_SECONDS = 120
MIB = 500


def pytest_generate_tests(metafunc):
    """A test that has the fixture `transport` runs on each, unless a mark narrows that."""
    if "transport" not in metafunc.fixturenames:
        return
    only = metafunc.definition.get_closest_marker("transports")
    transports = only.args if only else TRANSPORTS
    quick = metafunc.definition.get_closest_marker("quick_transports")
    if quick and not metafunc.config.getoption("--all-transports"):
        transports = quick.args or [transports[zlib.crc32(metafunc.definition.name.encode()) % len(transports)]]
    metafunc.parametrize("transport", transports)


@pytest.fixture
def start(start, request):
    """In a test that has the fixture `transport`, `server.session()` comes that way, and `server.way` has the rest."""
    if "transport" not in request.fixturenames:
        return start
    calls = request.node.get_closest_marker("calls", pytest.mark.calls(4).mark).args[0]

    def start_with_way(*flags, **options):
        way = Way(request.getfixturevalue("transport"), request.getfixturevalue("ca"), calls)
        request.addfinalizer(way.close)
        server = start(*flags, *way.flags(), **options)
        way.attach(server)
        return server

    return start_with_way


@pytest.fixture
def server(start):
    return start(*FLAGS, https=True)


@pytest.fixture
def capped(start):
    """Like `start`. Afterwards the server must have kept within the caps."""
    servers = []

    def capped(*flags, mib=MIB):
        server = start(*FLAGS, *flags, https=True)
        resource.prlimit(server.process.pid, resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
        servers.append((server, mib))
        return server

    yield capped
    for server, mib in servers:
        assert server.process.poll() is None and server.peak_mib() < mib
        print(f"\n{server.cpu_seconds():.2f} s, {server.peak_mib():.0f} MiB at most", end="")

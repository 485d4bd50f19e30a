"""A server with the model in models/ and both doors open."""

import resource

import pytest

from trust.model import FLAGS

# Many times what a debug build needs. They catch a limit that does not hold, and are no measure of speed.
CPU_SECONDS = 120
MIB = 500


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

"""What the server tells a service manager."""

import os
import socket

import pytest

from support import NS, yangd
from support.session import PATIENCE


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path_factory, monkeypatch):
    name = str(tmp_path_factory.mktemp("manager") / "notify") if request.param == "path" else f"@yangd-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name.replace("@", "\0"))
        manager.settimeout(PATIENCE)
        monkeypatch.setenv("NOTIFY_SOCKET", name)
        yield manager


def test_it_hears_of_the_start_and_the_stop_and_the_hook_cannot_speak_to_it(manager, start, save):
    hook = save("hook", '#!/bin/sh\ntest -z "$NOTIFY_SOCKET"\n')
    hook.chmod(0o700)
    server = start("--commit-hook", hook)
    assert manager.recv(100) == b"READY=1\n"
    server.session().edit(f'<system xmlns="{NS["sys"]}"><hostname>a</hostname></system>')
    assert server.stop() == 0
    assert manager.recv(100) == b"STOPPING=1\n"


def test_a_start_that_fails_is_never_ready(manager, tmp_path):
    assert yangd("serve", "--ephemeral", "--listen=127.0.0.1:0", "--module=absent", cwd=tmp_path).returncode == 1
    manager.setblocking(False)
    with pytest.raises(BlockingIOError):
        manager.recv(100)


def test_a_manager_that_is_gone_costs_only_a_warning(start, tmp_path, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "gone"))
    server = start()
    assert server.session().try_lock() and server.stop() == 0
    assert "NOTIFY_SOCKET" in server.log()

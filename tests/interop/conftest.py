"""An ssh-agent and a home folder that are the test's own."""

import subprocess

import pytest

from support import wait_until


@pytest.fixture
def agent(tmp_path_factory, monkeypatch):
    """`agent(key)` puts a key into an ssh-agent of the test's own."""
    address = tmp_path_factory.mktemp("agent") / "socket"
    with subprocess.Popen(["ssh-agent", "-D", "-a", address], stdout=subprocess.DEVNULL) as process:
        wait_until(address.exists)
        monkeypatch.setenv("SSH_AUTH_SOCK", str(address))
        yield lambda key: subprocess.run(["ssh-add", "-q", key], check=True)
        process.terminate()


@pytest.fixture
def dot_ssh(tmp_path, monkeypatch):
    """An empty `~/.ssh`."""
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".ssh").mkdir()
    return tmp_path / ".ssh"

"""--authorize-my-keys."""

import shutil
import socket
import subprocess

import pytest
from ncclient import manager
from ncclient.operations import RPCError

from support import ADMIN, PASSWORD

FLAG = "--authorize-my-keys"

# The keys of whoever runs the tests stay out of it.
pytestmark = pytest.mark.usefixtures("agent", "dot_ssh")


def gets_in(server, user, key):
    done = subprocess.run(server.ssh_command(user, key=key), stdin=subprocess.DEVNULL, capture_output=True, timeout=30)
    return b"<hello" in done.stdout


def connect(server, user):
    return manager.connect(host="127.0.0.1", port=server.port, username=user, password=PASSWORD, hostkey_verify=False)


def test_ncclient_logs_in_with_its_defaults_and_has_the_rights_of_the_user(start, agent, keyring):
    agent(keyring / "stranger")
    server = start(FLAG, users=["bob"])
    config = "<config><system><hostname>a</hostname></system></config>"
    with connect(server, ADMIN) as admin:
        assert admin.edit_config(config, target="running").ok
    with connect(server, "bob") as bob, pytest.raises(RPCError) as caught:
        bob.edit_config(config.replace(">a<", ">b<"), target="running")
    assert caught.value.tag == "access-denied"
    fingerprint = subprocess.check_output(["ssh-keygen", "-lf", keyring / "stranger.pub"], text=True).split()[1]
    assert fingerprint in server.log()


def test_a_public_key_file_lets_in_known_users_for_this_run_only(start, dot_ssh, keyring, save):
    shutil.copy(keyring / "stranger.pub", dot_ssh / "any name.pub")
    server = start("--config", save("yangd.toml", "authorize-my-keys = true"), "--user=keyless")
    assert [gets_in(server, user, keyring / "stranger") for user in (ADMIN, "keyless", "nobody")] == [True, True, False]
    assert "warn" not in server.log()
    del server.flags[:2]
    server.restart()
    assert not gets_in(server, ADMIN, keyring / "stranger")


def test_no_other_file_counts_and_a_bad_one_is_named(start, dot_ssh, keyring):
    for name in ("authorized_keys", "old.pub.bak"):
        shutil.copy(keyring / "stranger.pub", dot_ssh / name)
    (dot_ssh / "damaged.pub").write_text("damaged")
    (dot_ssh / "folder.pub").mkdir()
    server = start(FLAG)
    assert not gets_in(server, ADMIN, keyring / "stranger") and gets_in(server, ADMIN, keyring / "client")
    assert "damaged.pub: line 1" in server.log() and f"{FLAG} has no effect" in server.log()


@pytest.mark.parametrize("is_silent", [False, True], ids=["gone", "silent"])
def test_a_dead_agent_is_warned_of_and_the_files_still_count(start, dot_ssh, keyring, monkeypatch, is_silent):
    shutil.copy(keyring / "stranger.pub", dot_ssh)
    monkeypatch.setenv("SSH_AUTH_SOCK", str(dot_ssh / "s"))
    with socket.socket(socket.AF_UNIX) as listener:
        if is_silent:
            listener.bind(str(dot_ssh / "s"))
            listener.listen()
        server = start(FLAG)
    assert "cannot ask ssh-agent" in server.log()
    assert gets_in(server, ADMIN, keyring / "stranger")

"""Who gets in, and what they may ask of SSH."""

import logging
import os
import socket
import subprocess
import termios

import paramiko
import pytest
from ncclient.transport.errors import AuthenticationError

from support import ADMIN, PASSWORD, Session, find, wait_until, yangd, yangd_binary

HINT = "allow_agent=False, look_for_keys=False"


def ssh(server, user=ADMIN, **choices):
    command = server.ssh_command(user, **choices)
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=30)


def user_command(server, *arguments, stdin=""):
    done = yangd("user", *arguments, stdin=stdin, cwd=server.home)
    assert done.returncode == 0, done.stderr
    return done.stdout


def gets_in(server, user, password):
    try:
        return server.ncclient(user, password).close_session().ok
    except AuthenticationError:
        return False


@pytest.fixture
def transport(server):
    with paramiko.Transport(("127.0.0.1", server.port)) as transport:
        transport.start_client()
        yield transport


def test_a_stored_user_comes_and_goes_on_a_running_server(server, keyring):
    assert not gets_in(server, "ann", "first")
    user_command(server, "add", "ann", stdin="first\r\n")
    assert gets_in(server, "ann", "first")
    user_command(server, "add", "ann", "--key", keyring / "client.pub")
    user_command(server, "add", "ann", stdin="sécond one\n")
    assert not gets_in(server, "ann", "first") and gets_in(server, "ann", "sécond one")
    assert ssh(server, "ann").returncode == 0
    assert user_command(server, "list").split() == ["ann", "user", "password,", "1", "key"]
    user_command(server, "remove", "ann")
    assert not gets_in(server, "ann", "sécond one")
    assert "Permission denied" in ssh(server, "ann").stderr


def test_a_terminal_is_asked_for_the_password_twice(server):
    keyboard, terminal = os.openpty()
    command = ["setsid", "--ctty", "--wait", yangd_binary(), "user", "add", "ann"]
    with subprocess.Popen(command, cwd=server.home, stdin=terminal) as process:
        for prompt in (b"Password for ann: ", b"Again: "):
            while prompt not in os.read(keyboard, 1000):
                pass
            wait_until(lambda: not termios.tcgetattr(terminal)[3] & termios.ECHO)
            os.write(keyboard, b"typed\n")
    os.close(keyboard)
    os.close(terminal)
    assert process.returncode == 0
    assert gets_in(server, "ann", "typed")


def test_only_an_admin_is_outside_access_control(server, keyring):
    key = ("--key", keyring / "client.pub")
    user_command(server, "add", "ann", *key)
    config = "<config><system><hostname>a</hostname></system></config>"
    edit = f"<edit-config><target><running/></target>{config}</edit-config>"
    assert server.session("ann").refused(edit).tag == "access-denied"
    user_command(server, "add", "ann", "--admin", *key)
    assert find(server.session("ann").call(edit), "nc:ok")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["add", "../ann"], "not a user name"),
        (["add", "ann"], "password is empty"),
        (["add", "ann", "--key", "absent.pub"], "absent.pub: no such file"),
        (["remove", "ann"], "no user ann"),
    ],
)
def test_a_wrong_user_command_changes_nothing(tmp_path, arguments, complaint):
    done = yangd("user", *arguments, cwd=tmp_path)
    assert done.returncode != 0 and complaint in done.stderr
    assert not list(tmp_path.iterdir())


def test_an_unknown_user_looks_like_a_wrong_password(server):
    def refusal(user):
        with pytest.raises(AuthenticationError) as caught:
            server.ncclient(user, "wrong")
        return str(caught.value), ssh(server, user, key=os.devnull).stderr.split(":")[-1]

    assert refusal("nobody") == refusal(ADMIN)


def test_a_name_cannot_reach_another_file(server):
    assert "Permission denied" in ssh(server, f"../authorized/{ADMIN}").stderr


def test_a_key_with_options_is_refused_with_a_warning(server, keyring):
    key = (keyring / "client.pub").read_text()
    (server.home / "keys/authorized" / ADMIN).write_text(f'\nfrom="127.0.0.1" {key}')
    assert "Permission denied" in ssh(server).stderr
    assert "authorized/admin: line 2" in server.log() and "'from'" in server.log()


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_authorized_keys_are_read_however_they_were_saved(server, keyring, encoding, newline):
    keys = "\n".join((keyring / name).read_text() for name in ("stranger.pub", "client.pub"))
    (server.home / "keys/authorized" / ADMIN).write_text(f"# Zoë's\n\n{keys}", encoding, newline=newline)
    assert ssh(server).returncode == 0


@pytest.mark.parametrize("kind", ["rsa", "ecdsa", "ed25519"])
def test_each_kind_of_client_key_logs_in(server, tmp_path, kind):
    subprocess.run(["ssh-keygen", "-q", "-t", kind, "-N", "", "-f", tmp_path / "key"], check=True)
    user_command(server, "add", "ann", "--key", tmp_path / "key.pub")
    assert ssh(server, "ann", key=tmp_path / "key").returncode == 0
    assert server.ncclient("ann", None, key_filename=str(tmp_path / "key")).close_session().ok


@pytest.mark.parametrize(
    "choice",
    [
        "HostKeyAlgorithms=rsa-sha2-512",
        "KexAlgorithms=ecdh-sha2-nistp256",
        "KexAlgorithms=diffie-hellman-group14-sha256",
        "KexAlgorithms=diffie-hellman-group-exchange-sha256",
        "Ciphers=aes128-gcm@openssh.com",
        "Ciphers=aes128-ctr",
    ],
)
def test_a_client_with_few_algorithms_connects(server, choice):
    assert "<hello" in ssh(server, options=["-o", choice]).stdout


def test_ncclient_logs_in_with_an_agent_key(server, agent, keyring):
    agent(keyring / "client")
    assert server.ncclient(password=None, allow_agent=True).close_session().ok


def test_ncclient_with_a_refused_agent_key_is_told_what_to_do_and_does_not_wait(server, agent, keyring, caplog):
    agent(keyring / "stranger")
    caplog.set_level(logging.INFO)
    with pytest.raises(AuthenticationError) as caught:
        server.ncclient(allow_agent=True)
    assert "timeout" not in str(caught.value)
    assert HINT in caplog.text and HINT in server.log()
    assert "--authorize-my-keys" in server.log()
    assert gets_in(server, ADMIN, PASSWORD)


def test_failed_logins_are_limited(start, save):
    server = start("--max-failed-logins=2")

    def login_after(failures):
        answers = save("answers", "wrong\n" * failures + f"{PASSWORD}\n")
        askpass = save("askpass", f"#!/bin/sh\nhead -n 1 '{answers}' && sed -i 1d '{answers}'\n")
        askpass.chmod(0o700)
        command = server.ssh_command(options=["-oBatchMode=no", "-oPreferredAuthentications=password"])
        environment = os.environ | {"SSH_ASKPASS": str(askpass), "SSH_ASKPASS_REQUIRE": "force"}
        return b"<hello" in subprocess.run(command, input=b"", env=environment, capture_output=True, timeout=60).stdout

    assert login_after(1)
    assert not login_after(2)
    assert "--max-failed-logins" in server.log()


def test_nothing_is_served_before_login(transport):
    with pytest.raises(paramiko.SSHException):
        transport.open_session(timeout=0.5)


@pytest.mark.parametrize("request_", [[], ["id"], ["-s", "sftp"]], ids=["shell", "exec", "sftp"])
def test_only_the_netconf_subsystem_is_served(server, request_):
    done = ssh(server, request=request_)
    assert (done.returncode, done.stdout) == (255, "") and "request failed" in done.stderr


def test_forwarding_is_refused(transport):
    transport.auth_password(ADMIN, PASSWORD)
    with socket.create_server(("127.0.0.1", 0)) as target, pytest.raises(paramiko.ChannelException):
        transport.open_channel("direct-tcpip", target.getsockname(), ("127.0.0.1", 0))
    with pytest.raises(paramiko.SSHException, match="denied"):
        transport.request_port_forward("127.0.0.1", 0)


def test_a_removed_user_gets_no_new_session_on_an_old_connection(server, transport):
    user_command(server, "add", "ann", stdin="secret")
    transport.auth_password("ann", "secret")
    transport.open_session().invoke_subsystem("netconf")
    user_command(server, "remove", "ann")
    with pytest.raises((paramiko.SSHException, EOFError, OSError)):
        transport.open_session().invoke_subsystem("netconf")


def test_a_terminal_does_not_echo(server):
    session = Session(server.ssh_command(options=["-tt"]))
    assert find(session.lock(), "nc:ok")
    session.drop()

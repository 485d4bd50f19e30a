"""Starting on a new machine, failing to start, and stopping."""

import os
import re
import signal
import socket
import subprocess
import sys

import pytest

from support import END_OF_MESSAGE, ROOT, hello, rpc, script, yangd


def shown_password(server):
    return re.search(r"password: (\S+)", server.output())[1]


def paste(server, program, stdin=b""):
    """Runs the line that the server printed for a program, as a shell would."""
    line = next(line for line in server.output().splitlines() if line.startswith(f"  {program} "))
    # The user's own known hosts stay out of it.
    line = line.replace("  ssh ", "ssh -F none -oStrictHostKeyChecking=no -oUserKnownHostsFile=/dev/null ")
    path = f"{script('python3').parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": server.home, "env": os.environ | {"PATH": path}, "start_new_session": True}
    done = subprocess.run(line, shell=True, input=stdin, capture_output=True, timeout=60, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def failure(*flags, cwd):
    """The one line with which a start fails."""
    done = yangd("--listen=127.0.0.1:0", *flags, cwd=cwd)
    assert (done.returncode, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    return line


def test_the_printed_lines_work(start):
    server = start("--keys-dir", "my 'keys'", bare=True)
    read = rpc("<get-config><source><running/></source></get-config>") + END_OF_MESSAGE
    assert b"<module-tags" in paste(server, "ssh", hello("1.0") + read)
    assert b"<module-tags" in paste(server, "netconf-console2")
    assert b"<module-tags" in paste(server, "python3")


def test_the_ready_text_counts_the_modules_of_the_hello(start):
    server = start()
    listed = sum("?module=" in capability for capability in server.session().capabilities)
    names = "iana-if-type, ietf-interfaces, ietf-ip, ietf-system"
    assert f"Serving {listed} modules: the protocol's own {listed - 4}, and 4 more ({names})\n" in server.output()


def test_a_folder_of_models_with_none_named_is_warned_of(start, save):
    for name in "abcdefg":
        folder = save(f"{name}.yang", f"module {name} {{ namespace urn:{name}; prefix {name}; }}").parent
    (warning,) = start("--yang-dir", folder).log().splitlines()
    assert "demo set" in warning and str(folder) in warning and "--all-modules" in warning
    assert "demo set" in yangd("check", "--yang-dir", folder).stderr
    server = start("--yang-dir", folder, "--all-modules")
    assert "and 7 more (a, b, c, d, e, f, ...)" in server.output() and not server.log()


def test_a_bare_port_is_on_loopback(start, save, tmp_path):
    server = start("--listen=0", "--config", save("yangd.toml", "https = 0"))
    assert re.findall(r"is on (\S+):\d+", server.output()) == ["127.0.0.1"] * 2 + ["https://127.0.0.1"] * 2
    done = yangd("--listen=65536", cwd=tmp_path)
    assert done.returncode == 2 and "at most 65535" in done.stderr


def test_the_password_is_shown_once_and_later_asked_for(start):
    server = start(bare=True)
    password = shown_password(server)
    server.restart()
    assert password not in server.output() + server.log()
    assert b"<hello" in paste(server, "ssh")
    assert b"<module-tags" in paste(server, "netconf-console2", password.encode() + b"\n")
    assert b"<module-tags" in paste(server, "python3", password.encode() + b"\n")


def test_secrets_are_private_and_kept(start):
    server = start(bare=True)
    keys = server.home / "keys"
    files = {file: file.read_bytes() for file in keys.rglob("*") if file.is_file()}
    assert {keys / "ssh_host_ed25519_key", keys / "ssh_host_rsa_key", keys / "users/admin"} <= files.keys()
    assert {file.stat().st_mode & 0o777 for file in files} == {0o600}
    assert b"$argon2id$" in files[keys / "users/admin"]
    assert not any(shown_password(server).encode() in content for content in files.values())
    server.restart()
    assert files == {file: file.read_bytes() for file in files}


def test_the_example_runs_after_a_first_start(start):
    server = start(bare=True)
    command = [sys.executable, ROOT / "examples/annotate.py", f"--port={server.port}"]
    lines = subprocess.check_output(command, cwd=server.home, text=True, timeout=60).splitlines()
    assert lines[:3] == [
        "inactive=true: stored ['eth0'], in use []",
        "inactive=false: stored ['eth0'], in use ['eth0']",
        "address: 2001:db8::53 as ietf-inet-types:ipv6-address",
    ]
    tagged, reset = (set(line.split()[1:]) for line in lines[3:])
    assert reset and tagged - reset == {"local:lab"}


def test_the_feed_example_prints_each_change(start):
    server = start(bare=True)
    command = [sys.executable, ROOT / "examples/feed.py", f"--port={server.port}", "/ietf-interfaces:interfaces"]
    with subprocess.Popen(command, cwd=server.home, stdout=subprocess.PIPE, text=True) as feed:
        try:
            assert feed.stdout.readline() == "Watching running\n"
            subprocess.run([sys.executable, ROOT / "examples/annotate.py", command[2]], cwd=server.home, timeout=60)
            lines = [feed.stdout.readline().split()[1:] for _ in range(3)]
        finally:
            feed.kill()
    eth0 = "/ietf-interfaces:interfaces/interface=eth0"
    assert lines[0][0] == "create" and lines[1:] == [["replace", eth0, "@inactive='true'"], ["replace", eth0]]


def test_an_ephemeral_server_writes_nothing(start):
    server = start("--ephemeral", bare=True)
    with server.ncclient(password=shown_password(server)) as client:
        client.edit_config(target="running", config="<config><system><hostname>a</hostname></system></config>")
    assert server.stop() == 0
    assert sorted(file.name for file in server.home.iterdir()) == ["log", "output"]


def test_a_busy_port_is_named_before_anything_is_made(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        address = f"127.0.0.1:{busy.getsockname()[1]}"
        line = failure("--listen", address, cwd=tmp_path)
    assert address in line and "in use" in line
    assert not list(tmp_path.iterdir())


def test_a_port_given_twice_is_named_before_anything_is_made(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    assert address in failure("--listen", address, "--listen", address, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_restart_gets_its_port_back(server, session):
    server.flags += ["--listen", f"127.0.0.1:{server.port}"]
    port = server.port
    server.restart(signal.SIGKILL)
    server.port = port
    assert server.session().try_lock()


def test_a_data_folder_in_use_is_named(server, tmp_path):
    line = failure("--data-dir", server.home / "data", cwd=tmp_path)
    assert str(server.home / "data") in line and "in use" in line


@pytest.mark.parametrize("name", ["ssh_host_ed25519_key", "ssh_host_rsa_key", "users/admin"])
def test_a_damaged_key_file_is_named_and_left_alone(start, name):
    server = start(bare=True)
    server.stop()
    (server.home / "keys" / name).write_text("damaged")
    assert f"keys/{name}" in failure(cwd=server.home)
    assert (server.home / "keys" / name).read_text() == "damaged"


def test_a_failed_start_makes_no_admin_whose_password_was_never_shown(tmp_path):
    assert yangd("--listen=127.0.0.1:0", "--module=no-such-module", cwd=tmp_path).returncode == 1
    assert yangd("user", "list", cwd=tmp_path).stdout == ""


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(server, session, how):
    session.lock()
    server.process.send_signal(how)
    session.wait_for_end()
    assert server.process.wait(30) == 0
    assert "error" not in server.log()


def test_sighup_does_not_stop_it(server, session):
    server.process.send_signal(signal.SIGHUP)
    session.lock()
    assert server.stop() == 0

"""Call home, to controllers that the tests open on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import paramiko
import pytest
from ncclient import manager
from netconf_client.connect import CallhomeManager
from netconf_client.ncclient import Manager

from support import ADMIN, NS, PASSWORD, ROOT, text, wait_until, yangd, yangd_binary
from support.pki import client_context
from support.session import PATIENCE
from support.tls import SESSIONS, TlsSession, monitored

LOGIN = {"username": ADMIN, "password": PASSWORD, "hostkey_verify": False, "allow_agent": False, "look_for_keys": False}

pytestmark = pytest.mark.filterwarnings("ignore:ssl.PROTOCOL_TLSv1_2")


class Controller:
    """Holds a port, which refuses calls until `listen`, and again after `stop`."""

    def __init__(self):
        self.port = 0
        self._bind()

    def _bind(self):
        self.socket = socket.socket()
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(("127.0.0.1", self.port))
        self.port = self.socket.getsockname()[1]

    def flag(self, scheme, host="127.0.0.1"):
        return f"--call-home={scheme}://{host}:{self.port}"

    def listen(self):
        self.socket.listen()
        return self

    def stop(self):
        self.socket.close()
        self._bind()

    def answer(self, patience=PATIENCE):
        self.socket.settimeout(patience)
        return self.socket.accept()[0]

    def release(self):
        """For a client that opens the port itself."""
        self.socket.close()
        return self.port


@pytest.fixture
def controller():
    controller = Controller()
    yield controller
    controller.release()


def hostname(name):
    return f'<config xmlns="{NS["nc"]}"><system xmlns="{NS["sys"]}"><hostname>{name}</hostname></system></config>'


def stored_hostname(server):
    return text(server.session().get_config(), "sys:system/sys:hostname")


def test_ncclient_takes_a_call_over_ssh(start, controller):
    server = start(controller.flag("ssh"))
    with manager.call_home(host="127.0.0.1", port=controller.release(), timeout=PATIENCE, **LOGIN) as client:
        client.edit_config(hostname("called"), target="running")
        assert monitored(server.session())[int(client.session_id)] == (ADMIN, "netconf-ssh")
    assert stored_hostname(server) == "called"


@pytest.mark.parametrize("scheme", ["ssh", "tls"])
def test_netconf_client_takes_a_call_and_another_after_it_restarts(start, controller, ca, scheme):
    server, admin = start(controller.flag(scheme), "--client-ca", ca.cert, "--verbose"), ca.issue(ADMIN)

    @contextmanager
    def run_controller():
        calls = CallhomeManager()
        calls.server_socket = controller.listen().socket
        if scheme == "ssh":
            link = calls.accept_one_ssh(username=ADMIN, password=PASSWORD)
        else:
            link = calls.accept_one_tls(keyfile=admin.key, certfile=admin.cert, ca_certs=trusted)
        with Manager(link, timeout=PATIENCE) as client:
            yield client
            controller.stop()
            if scheme == "tls":
                # As the end of its process would. To close the socket does nothing while its reader waits on it.
                link.sock.shutdown(socket.SHUT_RDWR)

    trusted = server.home / "keys/tls_cert.pem"
    with run_controller() as client:
        client.lock("running")
        client.edit_config(hostname("before"), target="running")
        assert f"netconf-{scheme}<" in client.get(filter=f"<filter>{SESSIONS}</filter>").data_xml.decode()
    wait_until(lambda: "refused" in server.log().partition("has ended")[2], "a call that finds the controller down")
    with run_controller() as client:
        client.lock("running")
        assert b"before" in client.get_config("running").data_xml


def test_a_controller_that_is_down_is_logged_once_for_a_whole_fleet(start, controller):
    server = start(controller.flag("ssh"), "--devices=3", "--verbose")
    wait_until(lambda: server.log().count("Connection refused") >= 6)
    (warning,) = (line for line in server.log().splitlines() if "warn" in line)
    assert f"ssh://127.0.0.1:{controller.port}" in warning
    assert server.session().try_lock()


@pytest.mark.parametrize("scheme", ["ssh", "tls"])
@pytest.mark.parametrize("words", [b"", b"HTTP/1.1 503 Service Unavailable\r\n\r\n"], ids=["hung", "proxy"])
def test_a_port_with_no_controller_behind_it_is_logged_once(start, controller, scheme, words):
    server = start(controller.listen().flag(scheme), "--devices=2", "--max-login-time=200ms")
    for _ in range(4):
        with controller.answer() as call:
            call.sendall(words)
            while call.recv(4096):
                pass
    (line,) = (line for line in server.log().splitlines() if f":{controller.port}" in line and "device=" in line)
    assert "the calls go on" in line


def test_a_controller_that_hangs_up_or_is_refused_is_called_again(start, controller, ca):
    server = start(controller.listen().flag("tls", host="localhost"), "--client-ca", ca.cert)
    controller.answer().close()
    with pytest.raises(OSError):
        TlsSession(controller.answer(), client_context(ca.issue("nobody")))
    assert TlsSession(controller.answer(), client_context(ca.issue(ADMIN))).try_lock()
    assert server.log().count("is not a known user") == 1


@pytest.mark.parametrize("scheme", ["ssh", "tls"])
def test_a_silent_controller_is_given_up_on(start, controller, scheme):
    start(controller.listen().flag(scheme), "--max-login-time=200ms")
    with controller.answer() as silent, controller.answer():
        while silent.recv(4096):
            pass


def test_each_controller_has_one_connection_however_often_it_is_named(start, controller, ca, save):
    other = Controller().listen()
    urls = [f"tls://127.0.0.1:{port}" for port in (controller.listen().port, other.port, controller.port)]
    start("--config", save("yangd.toml", f"call-home = {json.dumps(urls)}"), "--client-ca", ca.cert)
    sessions = [TlsSession(each.answer(), client_context(ca.issue(ADMIN))) for each in (controller, other)]
    with pytest.raises(TimeoutError):
        controller.answer(patience=2)
    assert len(monitored(sessions[0])) == 2
    other.release()


def test_keepalives_spare_an_idle_controller_and_find_a_dead_one(start, controller):
    server = start(controller.listen().flag("ssh"), "--max-write-time=2s")
    connection = controller.answer()
    program = (
        "import socket, time; from ncclient import manager\n"
        f"client = manager.connect(host='127.0.0.1', sock=socket.socket(fileno={connection.fileno()}), **{LOGIN})\n"
        "client.lock('running'); time.sleep(3); client.get_config('running'); print('alive', flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "pass_fds": [connection.fileno()]}
    with connection, subprocess.Popen([sys.executable, "-c", program], **pipes) as client:
        try:
            assert client.stdout.readline() == b"alive\n"
            client.send_signal(signal.SIGSTOP)
            controller.answer().close()
        finally:
            client.kill()
    assert "no answer to keepalives" in server.log()
    wait_until(server.session().try_lock)


def test_a_controller_logs_in_like_any_client(start, controller):
    server = start(controller.listen().flag("ssh"))
    with paramiko.Transport(controller.answer()) as transport, pytest.raises(paramiko.AuthenticationException):
        transport.connect(username=ADMIN, password="wrong")
    assert "login refused: wrong password" in server.log()


def test_every_device_of_a_fleet_calls(start, controller, ca, save):
    init = save("init.xml", hostname("edge-{{device}}"))
    start(controller.listen().flag("tls"), "--devices=3", "--client-ca", ca.cert, "--init", init)
    sessions = [TlsSession(controller.answer(), client_context(ca.issue(ADMIN))) for _ in range(3)]
    names = {text(session.get_config(), "sys:system/sys:hostname") for session in sessions}
    assert names == {"edge-1", "edge-2", "edge-3"}


def test_no_listen_opens_no_port_and_still_makes_a_first_admin(start, controller):
    server = start("--no-listen", controller.listen().flag("ssh"), bare=True)
    password = re.search(r"password: (\S+)", server.output())[1]
    with manager.connect(host="127.0.0.1", sock=controller.answer(), **LOGIN | {"password": password}) as client:
        assert client.get_config("running").ok
        table = (line.split() for line in Path("/proc/net/tcp").read_text().splitlines())
        listening = {f"socket:[{fields[9]}]" for fields in table if fields[3] == "0A"}
        assert not listening & {os.readlink(file) for file in Path(f"/proc/{server.process.pid}/fd").iterdir()}
    assert "Connect with" not in server.output()


def test_no_listen_wins_over_the_settings_file(start, controller, save):
    settings = save("yangd.toml", 'listen = "127.0.0.1:0"')
    assert start("--config", settings, "--no-listen", controller.listen().flag("ssh")).port is None


def test_flags_that_cannot_work_are_refused(tmp_path):
    for flags, cause in [(["--call-home=nms"], "ssh://HOST"), (["--no-listen"], "--call-home")]:
        done = yangd("serve", *flags, cwd=tmp_path)
        assert done.returncode != 0 and cause in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_guide_works(tmp_path, controller):
    """docs/guides/call-home.md, as written but for the installation and the port."""
    _install, *blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/guides/call-home.md").read_text(), re.S)
    commands = "trap 'kill $! 2> /dev/null || true' EXIT\n" + "".join(blocks).replace("4335", str(controller.release()))
    path = os.pathsep.join([str(yangd_binary().parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {"PATH": path, "HOME": str(tmp_path)}
    result = subprocess.run(["bash", "-ec", commands], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search("netconf-tls<.*<username>nms<", result.stdout, re.S)

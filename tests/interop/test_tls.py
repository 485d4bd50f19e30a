"""NETCONF over TLS: the real clients, the life of a session, and the server's certificate."""

import json
import shutil
import signal
import socket
import ssl
import subprocess

import pytest
from ncclient import manager
from netconf_client.connect import connect_tls
from netconf_client.ncclient import Manager

from support import ADMIN, NS, Stalled, chunked, hello, rpc, text, wait_until, yangd
from support.pki import Holder, client_context
from support.tls import TlsSession, monitored

VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]


def hostname(name):
    return f'<system xmlns="{NS["sys"]}"><hostname>{name}</hostname></system>'


@pytest.fixture
def serve(start, ca):
    return lambda *flags, **options: start("--tls=0", "--client-ca", ca.cert, *flags, **options)


@pytest.fixture
def admin(ca):
    return ca.issue(ADMIN)


@pytest.fixture
def connect(admin):
    return lambda server, **options: TlsSession.to(server.tls_port, client_context(admin), **options)


def test_ncclient_edits_over_tls(serve, admin):
    server = serve()
    files = {"certfile": admin.cert, "keyfile": admin.key, "ca_certs": server.home / "keys/tls_cert.pem"}
    with manager.connect_tls(host="127.0.0.1", port=server.tls_port, protocol=ssl.PROTOCOL_TLS_CLIENT, **files) as tls:
        tls.edit_config(f"<config>{hostname('by-ncclient')}</config>", target="running")
        assert len(tls.get().data_xml) > 20_000
        ssh = server.session()
        assert monitored(ssh) == {int(tls.session_id): (ADMIN, "netconf-tls"), ssh.id: (ADMIN, "netconf-ssh")}
    assert text(ssh.get_config(), "sys:system/sys:hostname") == "by-ncclient"


@pytest.mark.filterwarnings("ignore:ssl.PROTOCOL_TLSv1_2")
def test_netconf_client_edits_over_tls(serve, admin):
    server = serve()
    link = connect_tls("127.0.0.1", server.tls_port, admin.key, admin.cert, server.home / "keys/tls_cert.pem")
    with Manager(link, timeout=30) as client:
        client.edit_config(f'<config xmlns="{NS["nc"]}">{hostname("by-client")}</config>', target="running")
        assert b"by-client" in client.get_config("running").data_xml


@pytest.mark.parametrize("base", ["1.0", "1.1"])
@pytest.mark.parametrize("version", VERSIONS)
def test_close_session_is_answered_and_closes_tls(serve, admin, version, base):
    session = TlsSession.to(serve().tls_port, client_context(admin, version), version=base)
    session.call("<close-session/>")
    assert session.wait_for_end()


def test_the_printed_line_opens_a_session(serve, admin, tmp_path):
    server = serve()
    (line,) = (line for line in server.output().splitlines() if "s_client" in line)
    command = line.replace("CLIENT.pem", str(admin.cert)).replace("CLIENT.key", str(admin.key))
    requests = hello() + chunked(rpc("<close-session/>"))
    done = subprocess.run(command, shell=True, cwd=server.home, input=requests, capture_output=True, timeout=30)
    assert b"<ok/>" in done.stdout, done.stderr


def test_notifications_and_large_messages_pass(serve, connect):
    server = serve()
    listener, writer = connect(server), connect(server)
    listener.call('<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>')
    contact = "é" * 3_000_000
    writer.edit(f'<system xmlns="{NS["sys"]}"><contact>{contact}</contact></system>')
    assert text(writer.get_config(), "sys:system/sys:contact") == contact
    assert listener.notification()[1].tag.endswith("netconf-config-change")


def test_a_dropped_or_killed_session_frees_its_lock(serve, connect):
    server = serve()
    dropped, killed, other = connect(server), connect(server), server.session()
    dropped.lock()
    dropped.drop()
    wait_until(killed.try_lock)
    other.call(f"<kill-session><session-id>{killed.id}</session-id></kill-session>")
    assert killed.wait_for_end()
    assert other.try_lock()


def test_a_client_that_runs_ahead_is_held_back_and_loses_nothing(serve, connect):
    session = connect(serve("--max-buffered-total=4MiB"))
    session.edit(f'<system xmlns="{NS["sys"]}"><contact>{"x" * 100_000}</contact></system>')
    request = chunked(rpc("<get-config><source><running/></source></get-config>" + " " * 50_000))
    with pytest.raises(Stalled) as stall:
        session.write(request * 2000, patience=1)
    for _ in range(2000 - len(stall.value.unsent) // len(request) - 1):
        assert len(session.receive_bytes()) > 100_000


def test_a_client_of_another_protocol_is_told_apart_in_the_log(serve):
    server = serve()
    with socket.create_connection(("127.0.0.1", server.tls_port)) as client:
        client.sendall(b"SSH-2.0-OpenSSH_9.2\r\n")
        wait_until(lambda: "does not speak TLS" in server.log())


def test_sighup_reads_the_servers_certificate_unless_it_is_damaged(serve, connect, ca):
    server = serve()
    earlier, renewed = connect(server), ca.issue("device")

    def shown():
        return ssl.DER_cert_to_PEM_cert(connect(server).socket.getpeercert(binary_form=True))

    first = shown()
    shutil.copy(renewed.cert, server.home / "keys/tls_cert.pem")
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "tls_key.pem: not a usable key" in server.log())
    assert shown() == first
    shutil.copy(renewed.key, server.home / "keys/tls_key.pem")
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: shown() == renewed.cert.read_text())
    assert earlier.try_lock()


def test_an_ephemeral_server_keeps_its_certificate_over_sighup(serve, connect):
    server = serve("--ephemeral")
    first = connect(server).socket.getpeercert(binary_form=True)
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "read the certificates again" in server.log())
    assert connect(server).socket.getpeercert(binary_form=True) == first
    assert not list(server.home.glob("keys/tls_*"))


def test_the_settings_file_has_the_keys(start, ca, admin, save, connect):
    entry = f"{admin.fingerprint()}=specified:ann"
    lines = ["tls = 0", f'client-ca = "{ca.cert.name}"', f'client-crl = ["{ca.revoke().name}"]']
    settings = save("yangd.toml", "\n".join([*lines, f'cert-to-name = ["{entry}"]']))
    session = connect(start("--config", settings, users=["ann"]))
    assert monitored(session)[session.id] == ("ann", "netconf-tls")


def test_each_device_of_a_fleet_has_a_tls_port_in_the_inventory(serve, admin):
    server = serve("--devices=3", "--inventory=hosts.json")
    hosts = json.loads((server.home / "hosts.json").read_text())["all"]["hosts"]
    sessions = {name: TlsSession.to(host["netconf_tls_port"], client_context(admin)) for name, host in hosts.items()}
    for name, session in sessions.items():
        session.edit(hostname(name))
    names = [text(session.get_config(), "sys:system/sys:hostname") for session in sessions.values()]
    assert names == ["device1", "device2", "device3"]


def test_a_fleets_tls_ports_may_not_run_into_others(tmp_path):
    done = yangd("serve", "--devices=3", "--tls=20000", "--listen=20002", cwd=tmp_path)
    assert done.returncode == 1
    assert "counting up from 127.0.0.1:20000, its port would be that of 127.0.0.1:20002" in done.stderr


def test_a_ca_that_only_has_the_trusted_ones_name_is_unknown(serve, tmp_path):
    lookalike = Holder(tmp_path, "Test CA", ca=True).issue(ADMIN)
    with pytest.raises(ssl.SSLError, match="UNKNOWN_CA"):
        TlsSession.to(serve().tls_port, client_context(lookalike))

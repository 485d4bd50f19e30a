"""What only SSH has of the limits: words for the client, and channels. The rest is in tests/trust/test_sessions.py."""

import socket

from support import NS, chunked, hello, rpc, wait_until

GET = "<get-config><source><running/></source></get-config>"


def fill(session, size):
    session.edit(f'<system xmlns="{NS["sys"]}"><location>{"x" * size}</location></system>')


def connect(server):
    return socket.create_connection(("127.0.0.1", server.port), timeout=30)


def first_line(server):
    with connect(server) as client, client.makefile("rb") as lines:
        return lines.readline()


def test_connections_are_limited(start):
    server = start("--max-connections=1")
    session = server.session()
    assert b"too many connections" in first_line(server)
    session.drop()
    wait_until(lambda: first_line(server).startswith(b"SSH-2.0-yangd"))


def test_sessions_are_limited_and_the_client_is_told(start):
    server = start("--max-sessions=1")
    server.session()
    with server.transport() as transport:
        channel = transport.open_session()
        channel.invoke_subsystem("netconf")
        assert channel.recv_exit_status() == 1
        assert b"sessions" in channel.recv_stderr(1000)


def test_a_late_hello_is_told_and_a_connection_needs_a_session(start):
    server = start("--max-hello-time=1s")
    greeted, silent = server.session(), server.session(version=None)
    with server.transport() as without_channel:
        status, complaint = silent.wait_for_end()
        wait_until(lambda: not without_channel.is_active())
    assert status == 1 and "--max-hello-time" in complaint
    assert greeted.try_lock()


def test_one_stalled_channel_does_not_hold_up_another(server, session):
    fill(session, 8 << 20)
    with server.transport() as transport:
        stalled, lively = transport.open_session(), transport.open_session()
        for channel, request in ((stalled, GET), (lively, "<close-session/>")):
            channel.invoke_subsystem("netconf")
            channel.sendall(hello() + chunked(rpc(request)))
            wait_until(lambda: len(stalled.in_buffer) >= stalled.in_window_size)
        assert b"<ok/>" in lively.makefile("rb").read()

"""The limits on connections, and clients that leave or stop reading."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import NS, RpcError, Stalled, chunked, find, hello, rpc, text, wait_until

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


@pytest.mark.parametrize("said", [b"", b"SSH-2.0-slow\r\n"])
def test_login_has_a_time_limit(start, said):
    server = start("--max-login-time=100ms")
    with connect(server) as client, client.makefile("rb") as stream:
        client.sendall(said)
        assert stream.read().startswith(b"SSH-2.0-yangd")
    wait_until(lambda: "--max-login-time" in server.log())


def test_the_hello_has_a_time_limit(start):
    server = start("--max-hello-time=1s")
    greeted, silent = server.session(), server.session(version=None)
    with server.transport() as without_channel:
        status, complaint = silent.wait_for_end()
        wait_until(lambda: not without_channel.is_active())
    assert status == 1 and "--max-hello-time" in complaint
    assert 'reason="timeout"' in server.log()
    assert greeted.try_lock()


def test_clients_share_one_budget(start):
    server = start("--max-buffered-total=4MiB")
    hoarder, other = server.session(), server.session()
    fill(other, 3 << 20)
    hoarder.write(b"\n#%d\n" % (100 << 20) + b" " * (4 << 20))

    def refusal():
        try:
            fill(server.session(), 1 << 19)
        except (RpcError, BrokenPipeError, EOFError):
            return True

    wait_until(refusal)
    assert "--max-buffered-total" in server.log()
    assert other.try_lock()


def test_a_dropped_connection_frees_its_lock_even_in_the_middle_of_a_reply(server, session):
    fill(session, 8 << 20)
    session.lock()
    session.send(rpc(GET))
    other = server.session()
    assert not other.try_lock()
    session.drop()
    wait_until(other.try_lock)


def test_a_client_that_stops_reading_is_cut_off(start):
    server = start("--max-write-time=1s")
    session, other = server.session(), server.session()
    fill(session, 8 << 20)
    session.lock()
    session.send(rpc(GET))
    wait_until(other.try_lock)
    wait_until(lambda: "--max-write-time" in server.log())


def test_a_client_far_ahead_of_its_replies_is_made_to_wait_and_then_served(server, session):
    fill(session, 4 << 20)
    filler = chunked(rpc("<unlock><target><running/></target></unlock>" + " " * (1 << 20)))
    session.send(rpc(GET))
    sent = 0
    with pytest.raises(Stalled) as stalled:
        while (sent := sent + 1) < 30:
            session.write(filler, patience=1)
    with ThreadPoolExecutor() as pool:
        rest = pool.submit(session.write, stalled.value.unsent)
        assert len(text(session.receive(), "//sys:location")) == 4 << 20
        assert all(find(session.receive(), "nc:rpc-error") for _ in range(sent))
        rest.result()


def test_one_stalled_channel_does_not_hold_up_another(server, session):
    fill(session, 8 << 20)
    with server.transport() as transport:
        stalled, lively = transport.open_session(), transport.open_session()
        for channel, request in ((stalled, GET), (lively, "<close-session/>")):
            channel.invoke_subsystem("netconf")
            channel.sendall(hello() + chunked(rpc(request)))
            wait_until(lambda: len(stalled.in_buffer) >= stalled.in_window_size)
        assert b"<ok/>" in lively.makefile("rb").read()

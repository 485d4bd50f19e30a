"""Clients that send too much, too slowly or not at all. More, for NETCONF alone, are in test_sessions.py."""

import http.client
import socket
import ssl
from contextlib import ExitStack, suppress

import pytest

from support import NS, find, rpc, text, wait_until
from trust.clients import EVENTS, JSON, Https, error_in, head, is_closed, tcp, tls
from trust.model import TOP, entry, texts, top, write_text
from trust.shapes import LONG_KEY

MIB = 1 << 20


def answer_on(connection):
    reply = http.client.HTTPResponse(connection)
    reply.begin()
    return error_in(reply.status, reply.read())


@pytest.mark.usefixtures("transport")
def test_a_message_without_an_announced_size_is_cut_off(capped):
    server = capped("--max-message-size=64KiB")
    session = server.session(version="1.0")
    session.write(b"<rpc>" + b" " * 70_000)
    assert "--max-message-size" in text(session.receive(), "//nc:error-message")
    with tls(server) as connection:
        connection.sendall(head("PATCH", TOP, f"Content-Type: {JSON}", "Transfer-Encoding: chunked"))
        connection.sendall(b"%x\r\n" % 70_000 + b" " * 70_000)
        assert answer_on(connection)[:2] == (413, "too-big")


def test_an_oversized_body_is_refused_from_its_content_length(capped):
    with tls(capped()) as connection:
        connection.sendall(head("PATCH", TOP, f"Content-Type: {JSON}", f"Content-Length: {513 << 20}"))
        status, tag, message = answer_on(connection)
    assert (status, tag) == (413, "too-big") and "--max-message-size" in message


def test_bodies_count_against_the_shared_budget(capped):
    server = capped("--max-buffered-total=64KiB")
    with tls(server) as connection:
        connection.sendall(head("PATCH", TOP, f"Content-Type: {JSON}", "Content-Length: 200000") + b" " * 100_000)
        _, tag, message = answer_on(connection)
    assert tag == "resource-denied" and "--max-buffered-total" in message
    write_text(server.session(), "a", "x" * 80_000)


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_message_at_the_limit_is_served_and_its_memory_returned(capped, size):
    limit = size(4, 512) * MIB
    server = capped(*size([f"--max-message-size={limit}"], []), mib=size(500, 700))
    session = server.session()
    edit = f"<edit-config><target><running/></target><config>{top(entry('n'))}</config></edit-config>"
    session.send(rpc(edit).ljust(limit))
    assert find(session.receive(), "nc:ok")
    with Https(server) as https:
        assert https.request("POST", TOP, '{"trial:entry": [{"name": "h"}]}'.ljust(limit)).status == 201
    assert set(texts(session)) == {"h", "n"} and server.resident_mib() < 200
    session.write(b"\n#%d\n" % (limit + 1))
    assert "--max-message-size" in text(session.receive(), "//nc:error-message")


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_both_doors_draw_on_one_budget_and_give_it_back(capped, size):
    total = size(5, 1024) * MIB
    server = capped(*size([f"--max-buffered-total={total}"], []), mib=size(500, 1200))
    part = b" " * (total * 2 // 5)

    def upload(stack):
        connection = stack.enter_context(tls(server))
        with suppress(OSError):
            connection.sendall(head("PATCH", TOP, f"Content-Type: {JSON}", f"Content-Length: {len(part) + 1}") + part)

    def is_served():
        with suppress(OSError), Https(server) as https:
            return https.request("PATCH", TOP, '{"trial:top": {}}'.ljust(len(part))).status == 204

    session, hoarder = server.session(), server.session()
    with ExitStack() as stack:
        # Any two of the three fit, so whichever comes last is refused.
        hoarder.write(b"\n#%d\n" % (len(part) + 1) + part)
        upload(stack)
        upload(stack)
        wait_until(lambda: "--max-buffered-total" in server.log())
        write_text(session, "small", "1")
    hoarder.drop()
    wait_until(is_served)


def test_an_oversized_head_is_refused(capped):
    server = capped()
    for request, status in (
        (head("GET", TOP, "Padding: " + "a" * (128 << 10)), 431),
        (head("GET", TOP, *["Padding: a"] * 99), 431),
        (head("GET", "/" * 65_535), 414),
    ):
        with tls(server) as connection:
            connection.sendall(request)
            assert connection.recv(12) == b"HTTP/1.1 %d" % status


def test_an_https_client_that_never_logs_in_is_cut_off(capped):
    server = capped("--max-login-time=1s")
    with ExitStack() as stack:
        connections = [stack.enter_context(tcp(server.https_port))]
        # On a busy machine the time may be up even sooner.
        with suppress(ConnectionError, ssl.SSLError):
            for said in (b"", b"GET /restconf HTTP/1.1\r\nHost: local", head("GET", "/.well-known/host-meta")):
                connections.append(stack.enter_context(tls(server)))
                connections[-1].sendall(said)
        assert all(map(is_closed, connections))


def test_an_idle_https_connection_is_closed(capped):
    with Https(capped("--max-hello-time=2s")) as https:
        assert https.request("GET", "/restconf").status == 200
        assert is_closed(https.connection.sock)


def test_failed_logins_end_an_https_connection(capped):
    with Https(capped("--max-failed-logins=2"), password="wrong") as https:
        https.request("GET", TOP)
        first = https.connection.sock
        assert first and https.request("GET", TOP).status == 401
        assert https.connection.sock is None or is_closed(first)


def test_an_https_client_that_stalls_is_cut_off(capped, tmp_path):
    (tmp_path / "init").write_text(top(entry("a", f"<text>{'x' * 12 * MIB}</text>")))
    server = capped("--max-write-time=1s", "--init", tmp_path / "init")
    idle = server.descriptors()
    with tls(server) as reader, tls(server) as writer:
        reader.sendall(head("GET", TOP))
        writer.sendall(head("PATCH", TOP, f"Content-Type: {JSON}", "Content-Length: 100") + b"{")
        assert answer_on(writer)[0] == 408
        wait_until(lambda: server.descriptors() <= idle)
        with pytest.raises((OSError, http.client.IncompleteRead)):
            answer_on(reader)


def test_an_event_stream_that_is_not_read_is_cut_off_and_holds_up_no_commit(capped):
    server = capped("--max-subscriber-queue=5")
    session = server.session()
    with tls(server) as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
        connection.sendall(head("GET", "/streams/NETCONF", f"Accept: {EVENTS}"))
        stream = http.client.HTTPResponse(connection)
        stream.begin()
        assert stream.status == 200
        for number in range(150):
            session.edit(top(entry(f"{number}{LONG_KEY}")))
        # A stream that ended well would hide the gap.
        with pytest.raises((ConnectionError, ssl.SSLError, http.client.IncompleteRead)):
            stream.read()
    assert "--max-subscriber-queue" in server.log()


@pytest.mark.usefixtures("transport")
@pytest.mark.quick_transports("ssh", "tls")
def test_a_subscriber_that_stops_reading_is_cut_off_and_holds_up_no_commit(capped):
    server = capped("--max-subscriber-queue=5")
    subscriber, session = server.session(), server.session()
    subscriber.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    for number in range(150):
        session.edit(top(entry(f"{number}{LONG_KEY}")))
    while not find(message := subscriber.receive(), "nc:rpc-error"):
        assert find(message, "ncn:netconf-config-change")
    assert "--max-subscriber-queue" in text(message, "//nc:error-message")
    subscriber.wait_for_end()

"""Many sessions, many writers and many disconnects."""

import json
import random
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor

import paramiko
import pytest

from support import NS, RpcError, chunked, find, hello, rpc, text, wait_until
from trust.clients import JSON, Https, head, log_in, tcp, tls
from trust.model import TOP, T, entry, patch_rpc, texts, top, write_text
from trust.shapes import xpath_request
from trust.transports import Client

SESSIONS = f'<netconf-state xmlns="{NS["ncm"]}"><sessions/></netconf-state>'
SUBSCRIBE = f'<create-subscription xmlns="{NS["notif"]}"/>'


def patiently(action, *arguments):
    """Waits out other sessions' locks."""
    while True:
        try:
            return action(*arguments)
        except RpcError as error:
            assert error.tag in ("in-use", "lock-denied")
            time.sleep(0.005)


def count_sessions(session):
    return len(find(session.get(SESSIONS), "//ncm:session"))


def increment(session, target):
    patiently(session.lock)
    write_text(session, "counter", int(texts(session, "counter")["counter"]) + 1, target)
    if target == "candidate":
        session.call("<commit/>")


def increment_over_https(https):
    while True:
        read = https.request("GET", f"{TOP}/entry=counter/text")
        next_value = {"trial:text": str(int(json.loads(read.body)["trial:text"]) + 1)}
        status = https.request("PUT", f"{TOP}/entry=counter/text", next_value, if_match=read.headers["ETag"]).status
        if status == 204:
            return
        assert status in (409, 412)
        time.sleep(0.002)


def mixed_work(session):
    name = f"port{session.id}"
    patiently(write_text, session, name, "first")
    assert texts(session, name) == {name: "first"}
    value = f'<text xmlns="{T}">{session.id}</text>'
    patiently(session.call, patch_rpc([("replace", f"/trial:top/entry={name}/text", value)]))
    own = session.call(xpath_request(f"/t:top/t:entry[t:name='{name}']"))
    assert find(own, "//t:text/text()", t=T) == [str(session.id)]
    increment(session, "candidate" if session.id % 3 else "running")
    # Half of them leave the lock to be freed by the disconnect.
    if session.id % 2:
        session.unlock()
    else:
        session.drop()


@pytest.mark.calls(26)
@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_simultaneous_sessions_get_their_own_answers_and_lose_no_update(server, session, size):
    # A call takes a controller for each connection.
    count = 24 if server.way.is_call else size(24, 1000)
    descriptors, threads = server.descriptors(), server.threads()
    channels = size(4, 1)
    write_text(session, "counter", 0)

    def count_over_https(times):
        with Https(server) as https:
            for _ in range(times):
                increment_over_https(https)

    with ThreadPoolExecutor(32) as pool:
        peers = list(pool.map(lambda _: server.way.client(), range(count // channels)))
        clients = list(pool.map(Client.session, peers * channels, ["1.0", "1.1"] * count))
        assert count_sessions(session) == count + 1
        open_mib = server.resident_mib()
        # All of them have a request in hand at once.
        for client in clients:
            client.send(rpc(f"<get><filter>{top(entry('counter'))}</filter></get>", client.id))
        for client in clients:
            reply = client.receive()
            assert (reply.get("message-id"), text(reply, "//t:text", t=T)) == (str(client.id), "0")
        watcher = server.session()
        watcher.call(SUBSCRIBE)
        others = [pool.submit(count_over_https, count // 8) for _ in range(2)]
        list(pool.map(mixed_work, clients))
    total = count + sum(count // 8 for other in others if other.result() is None)
    assert texts(session) == {"counter": str(total)} | {f"port{client.id}": str(client.id) for client in clients}
    heard = 0
    while heard < total:
        heard += bool(find(watcher.notification(), "//ncn:target[contains(., 'counter')]"))
    watcher.drop()
    for peer in peers:
        peer.close()
    wait_until(lambda: server.descriptors() == descriptors and count_sessions(session) == 1)
    wait_until(lambda: server.threads() <= threads)
    print(f"\n{count} sessions, {total} increments: {open_mib:.0f} MiB when open, {server.peak_mib():.0f} MiB at most")


def script(*operations):
    return hello() + b"".join(chunked(rpc(operation)) for operation in operations)


DOOMED = f"<edit-config><target><candidate/></target><config>{top(entry('doomed'))}</config></edit-config>"
SCRIPTS = [
    script("<lock><target><running/></target></lock>", "<get/>"),
    script("<lock><target><candidate/></target></lock>", DOOMED, "<commit><confirmed/></commit>"),
    script(SUBSCRIBE, "<get/>", "<get/>"),
]
SSH_START, TLS_START = b"SSH-2.0-x\r\n\0\0\1\4", b"\x16\3\1\2\0\1"
HTTP_REQUESTS = [
    head("GET", TOP),
    head("GET", "/streams/NETCONF?start-time=2000-01-01T00:00:00Z&stop-time=2999-01-01T00:00:00Z"),
    head("PATCH", TOP, f"Content-Type: {JSON}", "Content-Length: 500000") + b" " * 400_000,
]


def cut(connection, chance):
    """With a reset or a plain close."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", chance.randrange(2), 0))
    connection.close()


def part_of(data, chance):
    """Half of the time, all of it."""
    return data[: chance.randrange(2 * len(data))]


def leave_before_encryption(server, chance):
    port, greeting = chance.choice([(server.port, SSH_START), (server.tls_port or server.https_port, TLS_START)])
    connection = tcp(port)
    connection.sendall(part_of(greeting, chance))
    cut(connection, chance)


def leave_before_a_session(server, chance):
    with paramiko.Transport(tcp(server.port)) if chance.randrange(2) else log_in(tcp(server.port), server) as transport:
        if transport.is_authenticated():
            transport.open_session()
        else:
            transport.start_client()
        cut(transport.sock, chance)


def leave_a_session(server, chance):
    with server.way.client() as client:
        session = client.session(version=None)
        session.write(part_of(chance.choice(SCRIPTS), chance))
        time.sleep(chance.uniform(0, 0.005))
        cut(client.sockets[0], chance)


def leave_https(server, chance):
    connection = tls(server)
    connection.sendall(part_of(chance.choice(HTTP_REQUESTS), chance))
    time.sleep(chance.uniform(0, 0.005))
    cut(connection, chance)


@pytest.mark.calls(41)
@pytest.mark.quick_transports("ssh")
@pytest.mark.usefixtures("transport")
def test_abrupt_disconnects_leave_nothing_behind(server, session, size):
    # A controller that leaves is called again only after a second.
    count = 100 if server.way.is_call else size(100, 10_000)
    descriptors, threads = server.descriptors(), server.threads()
    write_text(session, "ballast", "x" * 200_000)
    stages = [leave_before_encryption, leave_before_a_session, leave_a_session, leave_a_session, leave_https]
    sizes = []
    with ThreadPoolExecutor(8) as pool:
        for start in range(0, count, count // 5):
            seeds = range(start, start + count // 5)
            list(pool.map(lambda seed: stages[seed % len(stages)](server, random.Random(seed)), seeds))
            wait_until(lambda: server.descriptors() == descriptors and count_sessions(session) == 1)
            sizes.append(round(server.resident_mib()))
    wait_until(lambda: server.threads() <= threads)
    print(f"\nMiB after each fifth of {count} disconnects: {sizes}; once idle: {server.resident_mib():.0f}")
    session.call("<discard-changes/>")
    assert session.try_lock() and session.try_lock("candidate") and list(texts(session)) == ["ballast"]
    assert server.resident_mib() < sizes[0] + size(200, 32)

"""Many sessions and many disconnects. `tests/run --long -s tests/interop/test_load.py` runs them at full size."""

import random
import resource
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import paramiko
import pytest

from support import NS, RpcError, chunked, find, hello, rpc, text, wait_until

SESSIONS = f'<netconf-state xmlns="{NS["ncm"]}"><sessions/></netconf-state>'


@pytest.fixture
def many_descriptors():
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(8192, before[1]), before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, before)


def interface(name, content=""):
    return f'<interfaces xmlns="{NS["if"]}"><interface><name>{name}</name>{content}</interface></interfaces>'


def describe(session, name, description):
    """Waits out other sessions' locks."""
    while True:
        try:
            return session.edit(interface(name, f"<type>ianaift:other</type><description>{description}</description>"))
        except RpcError as error:
            assert error.tag == "in-use"
            time.sleep(0.005)


def description(session, name):
    return text(session.get_config(interface(name)), "//if:description")


def count_sessions(session):
    return len(find(session.get(SESSIONS), "//ncm:session"))


def test_simultaneous_sessions_get_their_own_answers_and_lose_no_update(server, session, size, many_descriptors):
    count, descriptors = size(24, 1000), server.descriptors()
    describe(session, "counter", 0)

    def work(client):
        for turn in range(3):
            describe(client, f"port{client.id}", f"{client.id}/{turn}")
            assert description(client, f"port{client.id}") == f"{client.id}/{turn}"
        wait_until(client.try_lock)
        describe(client, "counter", int(description(client, "counter")) + 1)
        # Half of them leave the lock to be freed by the disconnect.
        if client.id % 2:
            client.unlock()
        else:
            client.drop()

    with ThreadPoolExecutor(16) as pool:
        clients = list(pool.map(lambda _: server.session(), range(count)))
        assert count_sessions(session) == count + 1
        print(f"{count} sessions: {server.resident_mib():.0f} MiB")
        list(pool.map(work, clients))
    assert description(session, "counter") == str(count)
    stored = find(session.get_config(), "//if:description[contains(., '/')]/text()")
    assert sorted(stored) == sorted(f"{client.id}/2" for client in clients)
    for client in clients:
        client.drop()
    wait_until(lambda: server.descriptors() == descriptors and count_sessions(session) == 1)


def test_abrupt_disconnects_leave_nothing_behind(server, session, size):
    count, descriptors = size(50, 10_000), server.descriptors()
    requests = hello() + chunked(rpc("<lock><target><running/></target></lock>")) + chunked(rpc("<get/>"))

    def come_and_go(seed):
        with server.transport() as transport:
            channel = transport.open_session()
            channel.invoke_subsystem("netconf")
            channel.sendall(requests[: random.Random(seed).randrange(len(requests) + 100)])
            transport.sock.shutdown(socket.SHUT_RDWR)

    sizes = []
    with ThreadPoolExecutor(8) as pool:
        for start in range(0, count, count // 5):
            list(pool.map(come_and_go, range(start, start + count // 5)))
            wait_until(lambda: server.descriptors() == descriptors and count_sessions(session) == 1)
            sizes.append(round(server.resident_mib()))
    print(f"MiB after each fifth of {count} disconnects: {sizes}")
    assert session.try_lock()
    assert sizes[-1] < sizes[0] + 32


def test_requests_are_answered_while_passwords_queue_for_hashing(server, session, size):
    def guess(_):
        with pytest.raises(paramiko.AuthenticationException):
            server.transport("nobody", "guess")

    guessers, answered = size(16, 200), 0
    with ThreadPoolExecutor(guessers) as pool:
        guesses = [pool.submit(guess, number) for number in range(guessers)]
        while not all(guess.done() for guess in guesses):
            answered += description(session, "absent") == ""
        for done in guesses:
            done.result()
    print(f"{answered} requests answered during {guessers} guesses")
    assert answered > guessers

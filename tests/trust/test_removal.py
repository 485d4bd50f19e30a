"""Removing a user who is logged in."""

import http.client

import pytest

from support import NS, wait_until, yangd
from trust.clients import JSON, Https, basic, head, tls
from trust.model import TOP, texts, write_text


def user_command(server, *arguments):
    assert yangd("user", *arguments, stdin="secret", cwd=server.home).returncode == 0


def add(server, name):
    user_command(server, "add", name, "--admin", "--password", "--key", f"{server.client_key}.pub")


@pytest.fixture
def server(server):
    for name in ("ann", "bob"):
        add(server, name)
    return server


@pytest.mark.usefixtures("transport")
def test_their_sessions_end_and_free_their_locks_while_others_go_on(server, session):
    holder, subscriber, bob = server.session("ann"), server.session("ann"), server.session("bob")
    holder.lock()
    subscriber.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    user_command(server, "add", "bob")
    user_command(server, "remove", "ann")
    holder.wait_for_end()
    subscriber.wait_for_end()
    wait_until(bob.try_lock)
    assert texts(session) == {} and "the user was removed" in server.log()


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_new_user_of_the_same_name_does_not_inherit_the_sessions(server):
    old = server.session("ann")
    user_command(server, "remove", "ann")
    add(server, "ann")
    new = server.session("ann")
    old.wait_for_end()
    assert new.try_lock()


def test_a_connection_without_a_session_ends(server):
    with server.transport("ann", "secret") as transport:
        user_command(server, "remove", "ann")
        wait_until(lambda: not transport.is_active())


def test_their_event_streams_end_and_no_others(server, session):
    with Https(server, "ann", "secret") as ann, Https(server, "bob", "secret") as bob:
        ended, kept = ann.events("NETCONF"), bob.events("NETCONF")
        user_command(server, "remove", "ann")
        assert list(ended) == []
        write_text(session, "a", "1")
        assert b"netconf-config-change" in next(kept)


def test_a_request_that_they_began_cannot_be_finished(server):
    fields = f"Content-Type: {JSON}", "Content-Length: 100", "Expect: 100-continue"
    with tls(server) as connection:
        connection.sendall(head("PATCH", TOP, *fields, login=basic("ann", "secret")))
        assert connection.recv(100).startswith(b"HTTP/1.1 100")
        user_command(server, "remove", "ann")
        reply = http.client.HTTPResponse(connection)
        reply.begin()
        assert reply.status == 401 and reply.will_close

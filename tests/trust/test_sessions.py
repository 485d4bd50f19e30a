"""The limits on connections and sessions, and clients that leave or stop reading, on every transport."""

from contextlib import ExitStack, suppress

import paramiko
import pytest

from support import RpcError, Stalled, chunked, find, rpc, text, wait_until
from trust.clients import ELSEWHERE, Https, is_closed, tcp, tls_context
from trust.model import T, write_text

pytestmark = pytest.mark.usefixtures("transport")

GET = "<get-config><source><running/></source></get-config>"
REFUSED = (EOFError, OSError, paramiko.SSHException)


def fill(session, size):
    write_text(session, "ballast", "x" * size)


def is_served(server, **options):
    with suppress(OSError), Https(server, **options) as https:
        return https.request("GET", "/restconf").status == 200


@pytest.mark.calls(1)
def test_a_session_counts_as_a_connection_and_is_never_displaced(capped):
    server = capped("--max-connections=1")
    session = server.session()
    assert not is_served(server) and not is_served(server, source=ELSEWHERE)
    assert session.try_lock() and "--max-connections" in server.log()
    session.drop()
    wait_until(lambda: is_served(server))


@pytest.mark.transports("ssh", "tls")
def test_one_address_cannot_keep_every_connection_without_logging_in(capped):
    server = capped("--max-connections=6")
    sessions = [server.session(), server.session()]
    with ExitStack() as stack, Https(server) as https:
        assert https.request("GET", "/restconf").status == 200
        descriptors = server.descriptors()
        oldest = stack.enter_context(server.way.tcp())
        # Each port accepts at its own pace.
        wait_until(lambda: server.descriptors() > descriptors)
        for _ in range(2):
            stack.enter_context(tls_context().wrap_socket(tcp(server.https_port)))
        assert not is_served(server)
        assert is_served(server, source=ELSEWHERE) and is_closed(oldest)
        assert https.request("GET", "/restconf").status == 200
    assert sessions[0].try_lock() and not sessions[1].try_lock()
    assert server.log().count("another address needs") == 1


def test_sessions_are_limited(capped):
    server = capped("--max-sessions=1")
    session = server.session()
    with pytest.raises(REFUSED):
        server.session()
    wait_until(lambda: "limit of 1 NETCONF sessions" in server.log())
    assert session.try_lock()


@pytest.mark.calls(2)
def test_login_has_a_time_limit(capped):
    server = capped("--max-login-time=1s")
    with server.way.tcp() as silent, server.way.tcp() as slow:
        slow.sendall(b"SSH-2.0-slow\r\n" if server.way.scheme == "ssh" else b"\x16\3\1\2\0\1")
        assert is_closed(silent) and is_closed(slow)
    wait_until(lambda: server.log().count("--max-login-time") >= 2)


def test_the_hello_has_a_time_limit(capped):
    server = capped("--max-hello-time=1s")
    greeted, silent = server.session(), server.session(version=None)
    silent.wait_for_end()
    wait_until(lambda: "--max-hello-time" in server.log())
    assert 'reason="timeout"' in server.log()
    assert greeted.try_lock()


@pytest.mark.quick_transports("ssh", "tls")
def test_clients_share_one_budget(capped):
    server = capped("--max-buffered-total=4MiB")
    hoarder, other = server.session(), server.session()
    fill(other, 3 << 20)
    hoarder.write(b"\n#%d\n" % (100 << 20) + b" " * (4 << 20))

    def refusal():
        try:
            fill(other, 1 << 19)
        except (RpcError, *REFUSED):
            return True
        return "--max-buffered-total" in server.log()

    wait_until(refusal)
    wait_until(lambda: "--max-buffered-total" in server.log())
    assert server.session().try_lock()


@pytest.mark.quick_transports("ssh", "tls")
def test_a_dropped_connection_frees_its_lock_even_in_the_middle_of_a_reply(server, session):
    fill(session, 12 << 20)
    session.lock()
    session.send(rpc(GET))
    other = server.session()
    assert not other.try_lock()
    session.drop()
    wait_until(other.try_lock)


@pytest.mark.quick_transports("ssh", "tls")
def test_a_client_that_stops_reading_is_cut_off(capped, save):
    init = save("init", f'<top xmlns="{T}"><entry><name>a</name><text>{"x" * (12 << 20)}</text></entry></top>')
    server = capped("--max-write-time=1s", "--init", init)
    session, other = server.session(), server.session()
    session.lock()
    session.send(rpc(GET))
    wait_until(other.try_lock)
    wait_until(lambda: "--max-write-time" in server.log())


@pytest.mark.quick_transports("ssh", "tls")
def test_a_client_far_ahead_of_its_replies_is_made_to_wait_and_then_served(capped):
    session = capped("--max-buffered-total=32MiB").session()
    fill(session, 12 << 20)
    filler = chunked(rpc("<unlock><target><running/></target></unlock>" + " " * (1 << 20)))
    session.send(rpc(GET))
    sent = 0
    with pytest.raises(Stalled) as stalled:
        while (sent := sent + 1) < 40:
            session.write(filler, patience=1)
    assert len(text(session.receive(), "//t:text", t=T)) == 12 << 20
    session.write(stalled.value.unsent)
    assert all(find(session.receive(), "nc:rpc-error") for _ in range(sent))

"""Wrong passwords in numbers, at both doors."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Event

import paramiko
import pytest

from support import ADMIN, PASSWORD, wait_until, yangd
from trust.clients import Https, basic, head, tcp, tls
from trust.model import TOP, texts, write_text

# More than ever hash at once.
GUESSERS = 6


@pytest.fixture
def slow_user(server):
    """A user whose hash takes hours, so that what is answered meanwhile cannot have waited for it."""
    assert yangd("user", "add", "slow", stdin="secret", cwd=server.home).returncode == 0
    file = server.home / "keys/users/slow"
    file.write_text(re.sub(r",t=\d+,", ",t=10000000,", file.read_text()))
    return "slow"


def guess_over_https(server, user):
    connection = tls(server)
    connection.sendall(head("GET", TOP, login=basic(user, "guess")))
    return connection


def wait_for_hashing(server, action):
    """Hashing is the only thing that an idle server can spend this much on."""
    before = server.cpu_seconds()
    result = action()
    wait_until(lambda: server.cpu_seconds() > before + 0.3)
    return result


def test_hashing_holds_up_no_one_who_has_logged_in(server, session, slow_user):
    assert yangd("user", "add", "ann", stdin="secret", cwd=server.home).returncode == 0
    with Https(server, "ann", "secret") as https:
        assert https.request("GET", "/restconf").status == 200
    with ExitStack() as guesses:

        def guess():
            for _ in range(GUESSERS):
                guesses.enter_context(guess_over_https(server, slow_user))
                transport = guesses.enter_context(paramiko.Transport(tcp(server.port)))
                transport.start_client()
                transport.auth_password(slow_user, "guess", event=Event())

        wait_for_hashing(server, guess)
        write_text(session, "a", "1")
        assert texts(server.session()) == {"a": "1"}
        for user, password in (("ann", "secret"), (ADMIN, PASSWORD)):
            with Https(server, user, password) as https:
                assert https.request("GET", TOP).status == 200
        assert "login refused" not in server.log()


def test_a_guess_is_logged_even_if_the_client_does_not_wait_for_the_answer(server, slow_user):
    wait_for_hashing(server, lambda: guess_over_https(server, slow_user)).close()
    wait_until(lambda: re.search('login refused.*user="slow"', server.log()))


@pytest.mark.parametrize("door", ["netconf", "https"])
def test_each_of_many_guesses_is_refused_while_work_goes_on(server, session, size, door):
    def guess(number):
        if door == "https":
            with Https(server, ADMIN, f"guess {number}") as https:
                assert https.request("GET", TOP).status == 401
        else:
            with pytest.raises(paramiko.AuthenticationException):
                server.transport(ADMIN, f"guess {number}")

    count, answered = size(4, 100), 0
    with ThreadPoolExecutor(count) as pool:
        guesses = [pool.submit(guess, number) for number in range(count)]
        while not all(guess.done() for guess in guesses):
            assert texts(session, "absent") == {}
            answered += 1
        for done in guesses:
            done.result()
    assert server.log().count("login refused") == count
    print(f"\n{answered} requests answered during {count} guesses; {server.peak_mib():.0f} MiB at most")

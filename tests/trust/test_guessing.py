"""Wrong passwords in numbers, at both doors."""

import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Event

import paramiko
import pytest

from support import ADMIN, PASSWORD, wait_until, yangd
from trust.clients import ELSEWHERE, Https, basic, head, tcp, tls
from trust.model import FLAGS, TOP, texts, write_text

# More than ever hash at once.
GUESSERS = 6


@pytest.fixture
def slow_user(server):
    return add_slow_user(server)


def add_slow_user(server):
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


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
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
def test_each_of_many_guesses_is_refused_while_work_goes_on(start, size, door):
    server = start(*FLAGS, "--max-wrong-passwords=1000", https=True)
    session = server.session()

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


def status(server, password=PASSWORD, **options):
    with Https(server, password=password, **options) as https:
        return https.request("GET", "/restconf").status


def test_past_the_limit_an_address_gets_one_password_a_second_at_all_doors_together(start):
    server = start("--max-wrong-passwords=2", https=True)
    with pytest.raises(paramiko.AuthenticationException):
        server.transport(ADMIN, "guess")
    assert "--max-wrong-passwords" not in server.log()
    began = time.monotonic()
    assert status(server, "guess") == 401
    with ThreadPoolExecutor() as pool:
        right, wrong = pool.submit(server.transport), pool.submit(status, server, "guess")
        right.result().close()
        assert wrong.result() == 401
    # Only a floor, which no machine is too slow for.
    assert time.monotonic() - began >= 2
    assert server.log().count("--max-wrong-passwords") == 1


@pytest.mark.transports("ssh", "tls")
@pytest.mark.usefixtures("transport")
def test_an_address_that_must_wait_holds_up_no_key_no_open_login_and_no_other_address(start, request):
    server = start("--max-wrong-passwords=1", https=True)
    slow_user = add_slow_user(server)
    with Https(server) as regular:
        assert regular.request("GET", "/restconf").status == 200
        # Until this guess has its verdict, which is never, the address may try no other password.
        request.addfinalizer(wait_for_hashing(server, lambda: guess_over_https(server, slow_user)).close)
        with tls(server) as held:
            held.sendall(head("GET", "/restconf"))
            assert server.session().try_lock()
            assert regular.request("GET", "/restconf").status == 200
            assert status(server, source=ELSEWHERE) == 200
            held.settimeout(0.2)
            with pytest.raises(TimeoutError):
                held.recv(1)


def test_right_passwords_in_numbers_slow_no_one(start):
    server = start("--max-wrong-passwords=2", https=True)
    assert yangd("user", "add", "ann", stdin="secret", cwd=server.home).returncode == 0
    with ThreadPoolExecutor(16) as pool:
        assert set(pool.map(lambda _: status(server, "secret", user="ann"), range(64))) == {200}
    assert "--max-wrong-passwords" not in server.log()


@pytest.mark.transports("ssh-call")
@pytest.mark.usefixtures("transport")
def test_a_controller_is_held_to_the_same_limits(start):
    server = start("--max-wrong-passwords=1")
    with paramiko.Transport(server.way.tcp()) as controller, pytest.raises(paramiko.AuthenticationException):
        controller.connect(username=ADMIN, password="guess")
    assert "login refused" in server.log() and "--max-wrong-passwords" in server.log()


def test_the_devices_of_a_fleet_count_wrong_passwords_together(start):
    server = start("--devices=2", "--inventory=hosts.json", "--max-wrong-passwords=2")
    for host in json.loads((server.home / "hosts.json").read_text())["all"]["hosts"].values():
        assert "--max-wrong-passwords" not in server.log()
        with paramiko.Transport(tcp(host["ansible_port"])) as client, pytest.raises(paramiko.AuthenticationException):
            client.connect(username=ADMIN, password="guess")
    assert "--max-wrong-passwords" in server.log()

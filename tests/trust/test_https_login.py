"""Who gets in over HTTPS. The same promises for SSH are in tests/interop/test_login.py."""

import pytest

from support import ADMIN, PASSWORD, yangd
from trust.clients import Https
from trust.model import TOP, texts, write_text


def user_command(server, *arguments, stdin=""):
    assert yangd("user", *arguments, stdin=stdin, cwd=server.home).returncode == 0


def test_no_data_is_served_before_login(server, session):
    write_text(session, "a", "private")
    paths = ["/restconf", "/restconf/data", TOP, f"{TOP}/entry=absent", "/restconf/operations", "/restconf/nonsense"]
    paths += ["/schema", "/metrics", "/streams/NETCONF", "/restconf/yang-library-version"]
    paths += [f"/.well-known/host-meta/../..{TOP}"]
    for method in ("GET", "HEAD", "OPTIONS", "DELETE", "POST", "PUT", "PATCH"):
        for path in paths:
            with Https(server, user=None) as https:
                reply = https.request(method, path)
            assert reply.status == 401 and b"private" not in reply.body, (method, path)
    assert texts(session) == {"a": "private"}


def test_one_login_does_not_serve_the_next_request_on_its_connection(server):
    with Https(server) as https:
        assert https.request("GET", "/restconf").status == 200
        for claim in ("", "Basic", "Basic !!", "Basic YWRtaW4=", "Basic YWRtaW46", "Bearer x"):
            assert https.request("GET", "/restconf", authorization=claim).status == 401


def test_every_refusal_looks_the_same(server):
    user_command(server, "add", "ann", stdin="secret")
    (server.home / "outside").write_bytes((server.home / "keys/users/ann").read_bytes())

    def refusal(user, password):
        with Https(server, user, password) as https:
            status, headers, body = https.request("GET", TOP)
        return status, [field for field in headers.items() if field[0].lower() != "date"], body

    expected = refusal(ADMIN, "wrong")
    assert expected[0] == 401 and refusal("nobody", PASSWORD) == expected
    for name in ("../users/ann", "../../outside", str(server.home / "outside"), "ann\0", "ann/", ""):
        assert refusal(name, "secret") == expected


@pytest.mark.parametrize("command", [["remove", "ann"], ["add", "ann"]], ids=["removed", "new password"])
def test_a_remembered_password_stops_working_at_once(server, command):
    user_command(server, "add", "ann", stdin="first")
    with Https(server, "ann", "first") as https:
        assert https.request("GET", "/restconf").status == 200
        user_command(server, *command, stdin="second")
        assert https.request("GET", "/restconf").status == 401

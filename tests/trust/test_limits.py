"""Requests beyond a limit, sent to a server whose processor time is capped and whose memory is watched.

The limits on SSH connections are in tests/interop.
"""

import http.client
import json
import resource
import signal
import ssl
from contextlib import suppress

import pytest

from support import NS, find, modules, rpc, text, wait_until, yangd
from trust.clients import JSON, XML, Https, head, tcp, tls
from trust.model import FLAGS, TOP, entry, texts, top, write_text
from trust.shapes import LONG_KEY, count_of, fill, many, refusal, xpath_request

CPU_SECONDS = 20
MIB = 200


@pytest.fixture
def capped(start):
    """Like `start`. Afterwards the server must have kept within the caps."""
    servers = []

    def capped(*flags):
        servers.append(server := start(*FLAGS, *flags, https=True))
        resource.prlimit(server.process.pid, resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
        return server

    yield capped
    for server in servers:
        assert server.process.poll() is None and server.peak_mib() < MIB
        print(f"\n{server.cpu_seconds():.2f} s, {server.peak_mib():.0f} MiB at most", end="")


def nested(depth):
    return "<a>" * depth + "</a>" * depth


def nested_json(depth):
    return '{"trial:top":{"extra":' + '{"a":' * depth + "1" + "}" * depth + "}}"


def https_refusal(server, body, media=JSON):
    with Https(server) as https:
        reply = https.request("PATCH", TOP, body, media)
    return error_in(reply.status, reply.body)


def error_in(status, body):
    error = json.loads(body)["ietf-restconf:errors"]["error"][0]
    return status, error["error-tag"], error["error-message"]


def answer_on(connection):
    reply = http.client.HTTPResponse(connection)
    reply.begin()
    return error_in(reply.status, reply.read())


def is_closed(connection):
    """Reads until the server closes."""
    with suppress(ConnectionError, ssl.SSLError):
        while connection.recv(1 << 16):
            pass
    return True


def test_both_doors_refuse_oversized_xml_and_go_on(capped):
    server = capped("--max-markup-size=16MiB")
    session = server.session()
    cases = {
        "--max-nesting": f"<extra>{nested(100_000)}</extra>",
        "--max-attributes": entry("a", attributes=many(100_000, 'xmlns:p{}="urn:p" '.format)),
        "--max-markup-size": f'<extra xmlns:p="{"u" * 2000}">{"<p:a/>" * 20_000}</extra>',
        "at most 2048 bytes": entry("a", attributes=f'xmlns:p="{"u" * 3000}"'),
        "at most 65536 bytes": entry("k" * (1 << 20)),
    }
    for named, content in cases.items():
        error = refusal(session, top(content))
        assert error.tag == "too-big" and named in error.message
        status, tag, message = https_refusal(server, top(content), XML)
        assert (status, tag) == (413, "too-big") and named in message
    assert "--max-nesting" in https_refusal(server, nested_json(100_000))[2]
    assert "--max-markup-size" in session.refused(f"<get><filter>{'<a/>' * 200_000}</filter></get>").message
    assert len(session.get_config(top())) == 0


def test_a_doctype_is_refused(capped):
    server = capped()
    entities = many(20, lambda n: f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">')
    doctype = f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]>'
    session = server.session()
    session.send(doctype.encode() + rpc("<get><filter>&e20;</filter></get>"))
    assert "DOCTYPE" in text(session.receive(), "//nc:error-message")
    assert "DOCTYPE" in https_refusal(server, doctype + top(entry("&e20;")), XML)[2]


def test_costly_filters_are_refused(capped):
    session = capped("--max-xpath-work=200000").session()
    fill(session, 1000)
    write_text(session, "long", "a" * 100_000)
    cases = {
        "//*[count(//*[count(//*) > 0]) > 0]": "--max-xpath-work",
        "(" * 100_000 + "/" + ")" * 100_000: "levels of nesting",
        "|".join(["a"] * 2_000_000): "limit of 2097152 bytes",
        "/*[re-match('a', '((a{1000}){1000}){1000}')]": "too large",
        f"/*[re-match('a', '{many(20_000, lambda n: chr(0x4E00 + n))}')]": "at most 4096 bytes",
        "//t:entry[t:name='long'][re-match(t:text, '(a*a?){3000}')]": "too long for this pattern",
    }
    for expression, named in cases.items():
        assert named in session.refused(xpath_request(expression)).message
    assert "--max-xpath-work" in session.refused(f"<get><filter>{top('<entry/>' * 1000)}</filter></get>").message


def test_a_long_key_is_not_repeated_for_each_change_below_it(capped):
    server = capped()
    session = server.session()
    session.edit(top(entry(LONG_KEY, "<child><id>0</id></child>")))
    for count in (150, 5000):
        session.edit(top(entry(LONG_KEY, many(count, "<child><id>{}</id></child>".format))))
    assert (server.home / "data/config.store").stat().st_size < 2 << 20 and len(server.log()) < 1 << 20
    assert server.peak_mib() < MIB
    server.restart(signal.SIGKILL)
    assert count_of("child", server.session().get_config()) == 5000


def test_continue_on_error_gives_up_after_a_thousand_errors(capped):
    session = capped().session()
    for count, errors, kept in ((1001, 1, {}), (1000, 1000, {"good": None})):
        absent = many(count, lambda n: entry(n, attributes='nc:operation="delete"'))
        error = refusal(session, top(entry("good") + absent), error_option="continue-on-error")
        assert (len(error.reply), texts(session)) == (errors, kept)


def test_the_highest_nesting_limit_overflows_no_stack(capped, tmp_path):
    assert "1..=1000" in yangd("serve", "--max-nesting=1001").stderr
    containers = "container a {" * 990 + "leaf b { type string; must '. = 1'; }" + "}" * 990
    (tmp_path / "deep.yang").write_text(f'module deep {{ namespace "urn:deep"; prefix d; {containers} }}')
    server = capped("--max-nesting=1000", *modules(tmp_path, "deep"))
    deep = '<a xmlns="urn:deep">' + "<a>" * 989 + "<b>1</b>" + "</a>" * 990
    session = server.session()
    with Https(server) as https:
        assert https.request("PATCH", TOP, nested_json(990)).status == 204
        assert count_of("a", session.get_config()) == 990
        # The rollback and the compaction have threads of their own.
        session.edit(deep + top(f"<extra>{nested(990)}</extra>"), "candidate")
        session.call("<commit><confirmed/><confirm-timeout>1</confirm-timeout></commit>")
        wait_until(lambda: "confirm timeout" in server.log())
        session.edit(deep + top(f"<extra>{nested(990)}</extra>"))
        write_text(session, "a", "x" * (2 << 20))
        assert https.request("GET", "/restconf/data").body.count(b'a":') >= 1980
    assert server.stop() == 0
    session = server.start().session()
    assert find(session.get(deep), "count(//*[local-name()='a'])") == 990
    assert find(session.call(xpath_request("//*[local-name()='b']")), "count(//*[local-name()='a'])") == 990


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("container a {" * 10_000 + "}" * 10_000, "limit of 128"),
        (f"leaf a {{ type string; must '{'(' * 10_000}1{')' * 10_000}'; }}", "levels of nesting"),
        (
            "grouping g0 { leaf x { type string; } } uses g40;"
            + many(40, lambda n: f"grouping g{n + 1} {{ container a {{ uses g{n}; }} container b {{ uses g{n}; }} }}"),
            "20000",
        ),
    ],
    ids=["statements", "xpath", "groupings"],
)
def test_an_oversized_module_stops_the_start(tmp_path, body, named):
    (tmp_path / "big.yang").write_text(f'module big {{ namespace "urn:big"; prefix b; {body} }}')
    flags = ["--ephemeral", "--listen=127.0.0.1:0", "--max-schema-nodes=20000", *modules(tmp_path, "big")]
    done = yangd("serve", *flags, cwd=tmp_path)
    assert done.returncode == 1 and "big.yang:1" in done.stderr and named in done.stderr


def test_a_message_without_an_announced_size_is_cut_off(capped):
    server = capped("--max-message-size=64KiB")
    session = server.session(version="1.0")
    session.write(b" " * 70_000)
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


def test_https_connections_are_counted_with_the_others(capped):
    server = capped("--max-connections=1")
    session = server.session()
    with pytest.raises(OSError), Https(server) as https:
        https.request("GET", TOP)
    session.drop()

    def is_served():
        with suppress(OSError), Https(server) as https:
            return https.request("GET", "/restconf").status == 200

    wait_until(is_served)


def test_an_https_client_that_never_logs_in_is_cut_off(capped):
    server = capped("--max-login-time=500ms")
    with tcp(server.https_port) as before_tls, tls(server) as silent, tls(server) as slow:
        slow.sendall(b"GET /restconf HTTP/1.1\r\nHost: local")
        assert all(map(is_closed, (before_tls, silent, slow)))


def test_failed_logins_end_an_https_connection(capped):
    with Https(capped("--max-failed-logins=2"), password="wrong") as https:
        https.request("GET", TOP)
        first = https.connection.sock
        assert first and https.request("GET", TOP).status == 401
        assert https.connection.sock is None or is_closed(first)


def test_an_https_client_that_stalls_is_cut_off(capped):
    server = capped("--max-write-time=500ms")
    write_text(server.session(), "a", "x" * (12 << 20))
    idle = server.descriptors()
    with tls(server) as reader, tls(server) as writer:
        reader.sendall(head("GET", TOP))
        writer.sendall(head("PATCH", TOP, f"Content-Type: {JSON}", "Content-Length: 100") + b"{")
        wait_until(lambda: server.descriptors() <= idle)


def test_a_subscriber_that_stops_reading_is_cut_off_and_holds_up_no_commit(capped):
    server = capped("--max-subscriber-queue=5")
    subscriber, session = server.session(), server.session()
    subscriber.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    for number in range(100):
        session.edit(top(entry(f"{number}{LONG_KEY}")))
    while not find(message := subscriber.receive(), "nc:rpc-error"):
        assert find(message, "ncn:netconf-config-change")
    assert "--max-subscriber-queue" in text(message, "//nc:error-message")
    assert subscriber.wait_for_end()[0] == 1

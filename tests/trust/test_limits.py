"""Requests and modules beyond a limit, for a server whose processor time is capped and whose memory is watched."""

import json
import signal
from urllib.parse import quote

import pytest

from support import find, modules, rpc, text, wait_until, yangd
from trust.clients import EVENTS, JSON, PATCH, XML, Https, error_in
from trust.model import FLAGS, TOP, T, entry, patch_body, patch_rpc, texts, top, write_text
from trust.shapes import LONG_KEY, count_of, fill, many, refusal, xpath_request


def nested(depth):
    return "<a>" * depth + "</a>" * depth


def nested_json(depth):
    return '{"trial:top":{"extra":' + '{"a":' * depth + "1" + "}" * depth + "}}"


def https_refusal(server, body, media=JSON):
    with Https(server) as https:
        reply = https.request("PATCH", TOP, body, media)
    return error_in(reply.status, reply.body)


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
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


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_patch_is_no_way_around_the_nesting_limit(capped):
    server, target = capped(), "/trial:top/extra"
    edit = patch_rpc([("merge", target, f'<extra xmlns="{T}">{nested(100_000)}</extra>')])
    assert "--max-nesting" in server.session().refused(edit).message
    body = json.dumps(patch_body([("merge", target, {"trial:extra": "?"})])).replace('"?"', "[" * 100_000)
    assert "--max-nesting" in https_refusal(server, body, PATCH)[2]


def test_a_url_is_no_way_around_the_limits(capped):
    with Https(capped()) as https:
        deep = quote("(" * 5000 + "/" + ")" * 5000)
        reply = https.request("GET", f"/streams/NETCONF?filter={deep}", accept=EVENTS)
        assert reply.status == 400 and b"levels of nesting" in reply.body
        assert https.request("GET", f"{TOP}?fields={'entry(' * 5000}").status == 400
        assert https.request("GET", TOP + "/entry=a" * 5000).status in (400, 404)


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_doctype_is_refused(capped):
    server = capped()
    entities = many(20, lambda n: f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">')
    doctype = f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]>'
    session = server.session()
    session.send(doctype.encode() + rpc("<get><filter>&e20;</filter></get>"))
    assert "DOCTYPE" in text(session.receive(), "//nc:error-message")
    assert "DOCTYPE" in https_refusal(server, doctype + top(entry("&e20;")), XML)[2]


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_costly_filters_are_refused(capped):
    session = capped("--max-xpath-work=200000").session()
    fill(session, 1000)
    write_text(session, "long", "a" * 100_000)
    cases = {
        "(" * 100_000 + "/" + ")" * 100_000: "levels of nesting",
        "|".join(["a"] * 2_000_000): "limit of 2097152 bytes",
        "/*[re-match('a', '((a{1000}){1000}){1000}')]": "too large",
        f"/*[re-match('a', '{many(20_000, lambda n: chr(0x4E00 + n))}')]": "at most 4096 bytes",
        "//t:entry[t:name='long'][re-match(t:text, '(a*a?){3000}')]": "too long for this pattern",
    }
    for expression, named in cases.items():
        assert named in session.refused(xpath_request(expression)).message
    assert "--max-xpath-work" in session.refused(f"<get><filter>{top('<entry/>' * 1000)}</filter></get>").message


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_join_of_two_lists_takes_linear_work(capped):
    session = capped("--max-xpath-work=200000").session()
    fill(session, 2000)
    assert count_of("entry", session.call(xpath_request("/t:top[t:entry/t:name = t:entry/t:text]"))) == 2000


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_runaway_xpath_is_stopped(capped, size):
    session = capped(*size(["--max-xpath-work=200000"], [])).session()
    fill(session, 1000)
    assert "--max-xpath-work" in session.refused(xpath_request("//*[count(//*[count(//*) > 0]) > 0]")).message


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_long_key_is_not_repeated_for_each_change_below_it(capped):
    server = capped()
    session = server.session()
    session.edit(top(entry(LONG_KEY, "<child><id>0</id></child>")))
    for count in (150, 5000):
        session.edit(top(entry(LONG_KEY, many(count, "<child><id>{}</id></child>".format))))
    assert (server.home / "data/config.store").stat().st_size < 2 << 20 and len(server.log()) < 1 << 20
    assert server.peak_mib() < 200
    server.restart(signal.SIGKILL)
    assert count_of("child", server.session().get_config()) == 5000


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_continue_on_error_gives_up_after_a_thousand_errors(capped):
    session = capped().session()
    for count, errors, kept in ((1001, 1, {}), (1000, 1000, {"good": None})):
        absent = many(count, lambda n: entry(n, attributes='nc:operation="delete"'))
        error = refusal(session, top(entry("good") + absent), error_option="continue-on-error")
        assert (len(error.reply), texts(session)) == (errors, kept)


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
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
    flags = ["--max-nesting=1000", *FLAGS, *modules(tmp_path, "deep")]
    exported = yangd("export", *flags, cwd=server.home).stdout
    assert yangd("convert", "--to=json", *flags, "-", stdin=exported).stdout.count('a":') >= 1980
    assert yangd("check", *flags, "-", stdin=exported).returncode == yangd("schema", *flags).returncode == 0
    session = server.start().session()
    assert find(session.get(deep), "count(//*[local-name()='a'])") == 990
    assert find(session.call(xpath_request("//*[local-name()='b']")), "count(//*[local-name()='a'])") == 990


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("container a {" * 10_000 + "}" * 10_000, "--max-nesting"),
        (f"leaf a {{ type string; must '{'(' * 10_000}1{')' * 10_000}'; }}", "levels of nesting"),
        (
            "grouping g0 { leaf x { type string; } } uses g40;"
            + many(40, lambda n: f"grouping g{n + 1} {{ container a {{ uses g{n}; }} container b {{ uses g{n}; }} }}"),
            "--max-schema-nodes",
        ),
    ],
    ids=["statements", "xpath", "groupings"],
)
def test_an_oversized_module_stops_the_start(tmp_path, size, body, named):
    (tmp_path / "big.yang").write_text(f'module big {{ namespace "urn:big"; prefix b; {body} }}')
    flags = ["--ephemeral", "--listen=127.0.0.1:0", *size(["--max-schema-nodes=20000"], []), *modules(tmp_path, "big")]
    done = yangd("serve", *flags, cwd=tmp_path)
    assert done.returncode == 1 and "big.yang:1" in done.stderr and named in done.stderr

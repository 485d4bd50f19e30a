"""`--replies`: files and programs that answer what nothing else does."""

import json
import os
from xml.sax.saxutils import escape

import pytest

from restconf.curl import DATA, RPC, Curl
from support import NS, find, modules, rpc, text, wait_until, yangd

BOX, VENDOR = "urn:example:box", "urn:example:vendor"
MODEL = """module box { yang-version 1.1; namespace "urn:example:box"; prefix box;
  import ietf-netconf-acm { prefix nacm; }
  rpc save;
  rpc wipe { nacm:default-deny-all; }
  rpc ping {
    input { leaf host { type string; mandatory true; } leaf count { type uint8; default 5; } }
    output { leaf lost { type uint8; } leaf sent { type string; } } }
  container ports { list port { key name; leaf name { type string; }
    action reset { input { leaf delay { type uint8; } } output { leaf sent { type string; } } } } } }"""
PORTS = f'<ports xmlns="{BOX}"><port><name>a</name></port></ports>'
PING = f'<ping xmlns="{BOX}"><host>h</host></ping>'
# Answers with the request as the text of <sent>.
QUOTE = "printf '<sent>'; sed 's/&/\\&amp;/g; s/</\\&lt;/g'; printf '</sent>'"
ERROR = """<rpc-error><error-type>protocol</error-type><error-tag>resource-denied</error-tag>
  <error-severity>error</error-severity><error-app-tag>busy</error-app-tag><error-message>try later</error-message>
  <error-info><bad-element>host</bad-element></error-info></rpc-error>"""


def action(body, port="a"):
    return f'<action xmlns="{NS["yang"]}"><ports xmlns="{BOX}"><port><name>{port}</name>{body}</port></ports></action>'


@pytest.fixture
def replies(tmp_path):
    (tmp_path / "replies").mkdir()
    return tmp_path / "replies"


@pytest.fixture
def program(replies):
    def program(name, script):
        (replies / name).write_text(f"#!/bin/sh\n{script}\n")
        (replies / name).chmod(0o755)

    return program


@pytest.fixture
def serve(start, save, tmp_path, replies):
    save("box.yang", MODEL)
    flags = [*modules(tmp_path, "box"), "--init", save("init.xml", PORTS), "--replies", replies]
    return lambda *more, **options: start(*flags, *more, users=["bob"], **options)


@pytest.fixture
def server(serve):
    return serve()


def raw(session, operation):
    session.send(rpc(operation))
    return session.receive_bytes().decode()


@pytest.mark.parametrize("namespace", ["", 'xmlns=""', f'xmlns="{VENDOR}"', f'xmlns="{BOX}"'])
@pytest.mark.parametrize("name", ["save", "get-version"])
def test_a_name_is_answered_in_any_namespace_and_with_any_attribute(session, replies, name, namespace):
    (replies / f"{name}.xml").write_text("<output>9</output>")
    assert text(session.call(f'<{name} {namespace} format="text"/>'), "nc:output") == "9"


def test_files_are_read_at_each_call(session, replies):
    assert session.refused("<status/>").tag == "operation-not-supported"
    for value in "12":
        (replies / "status.xml").write_text(f"<a>{value}</a><b/>")
        assert text(session.call("<status/>"), "nc:a") == value
    (replies / "status.xml").unlink()
    assert session.refused("<status/>").tag == "operation-not-supported"


@pytest.mark.parametrize(
    "content",
    ["", " \n", "\ufeff", "<!-- none -->", "<ok></ok>", "<rpc-reply/>", '<rpc-reply xmlns:v="urn:v"><ok/></rpc-reply>'],
)
def test_nothing_means_ok(session, replies, content):
    (replies / "save.xml").write_text(content)
    assert raw(session, "<save/>").endswith('message-id="1"><ok/></rpc-reply>')


@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_saved_reply_keeps_its_declarations_and_gets_the_requests_id(server, replies, version, encoding):
    saved = f"""<?xml version="1.0"?>
      <nc:rpc-reply xmlns:nc="{NS["nc"]}" xmlns="{BOX}" xmlns:v="{VENDOR}" xmlns:kind="urn:kind" message-id="77">
      <!-- it's "saved" --><info v:style="brief"><type>kind:fast</type>
      <v:text xmlns:w="urn:w" w:a="&lt;"><![CDATA[ é ]]]]><![CDATA[>]]>]]&gt;\n##\n</v:text></info>
      </nc:rpc-reply>]]>]]>\n"""
    (replies / "show.xml").write_text(saved, encoding)
    (info,) = server.session(version=version).call("<show/>")
    assert info.tag == f"{{{BOX}}}info" and info.attrib == {f"{{{VENDOR}}}style": "brief"}
    assert info[0].nsmap["kind"] == "urn:kind"
    assert (info[1].prefix, info[1].text, info[1].attrib) == ("v", " é ]]>]]>\n##\n", {"{urn:w}a": "<"})


def test_a_saved_reply_may_be_text(session, replies):
    (replies / "show.xml").write_text('<rpc-reply>{"a": "&lt;"}</rpc-reply>')
    assert session.call('<show format="json"/>').text == '{"a": "<"}'


def test_modelled_output_gets_its_namespace_and_need_not_fit(session, replies):
    (replies / "ping.xml").write_text("<lost>many</lost><extra/>")
    assert [child.tag for child in session.call(PING)] == [f"{{{BOX}}}lost", f"{{{NS['nc']}}}extra"]


def test_a_reply_may_be_an_error_and_counts_as_one(session, replies):
    (replies / "ping.xml").write_text(ERROR)
    error = session.refused(PING)
    assert (error.tag, error.app_tag, error.message) == ("resource-denied", "busy", "try later")
    statistics = session.get(f'<netconf-state xmlns="{NS["ncm"]}"><statistics/></netconf-state>')
    assert [text(statistics, f"//ncm:{name}") for name in ("in-rpcs", "out-rpc-errors")] == ["2", "1"]


@pytest.mark.parametrize(
    "content", [b"<a>", b"plain", b"<p:a/>", b"<a>\xff</a>", b"<a>\x03</a>", b"</rpc-reply>", b"<rpc-reply/><a/>"]
)
def test_a_malformed_reply_fails_that_request_alone(server, session, replies, content):
    (replies / "show.xml").write_bytes(content)
    error = session.refused("<show/>")
    assert error.tag == "operation-failed" and "<show> is malformed" in error.message
    assert "<show> is malformed" in server.log()
    assert len(session.get_config())


def test_the_servers_own_operations_are_not_replaced(session, replies):
    for name in ("get-config", "reset-tags"):
        (replies / f"{name}.xml").write_text("<fake/>")
    assert find(session.get_config(), "box:ports", box=BOX)
    assert "fake" not in raw(session, f'<reset-tags xmlns="{NS["tags"]}"><name>box</name></reset-tags>')
    assert (
        session.refused('<get-config format="text"><source><running/></source></get-config>').tag == "unknown-attribute"
    )


def test_a_request_is_checked_before_the_program_runs(session, program, tmp_path):
    for name in ("ping", "reset", "show"):
        program(name, f"touch {tmp_path}/ran")
    assert session.refused(f'<ping xmlns="{BOX}"/>').tag in ("missing-element", "data-missing")
    assert session.refused(action("<reset><delay>soon</delay></reset>")).tag == "invalid-value"
    assert session.refused(action("<reset><colour/></reset>")).tag == "unknown-element"
    assert session.refused(action("<reset/>", port="absent")).tag == "data-missing"
    assert session.refused("<show/><show/>").tag == "unknown-element"
    assert session.refused("<show><a></show>").tag == "malformed-message"
    assert not (tmp_path / "ran").exists()


def test_a_program_gets_the_operation_as_sent_and_the_user(server, program, replies):
    program("show", 'cat; echo "<user>$YANGD_USER $#</user>"')
    (replies / "show.xml").write_text("<file/>")
    session = server.session("bob")
    operation = '<show xmlns="urn:v" format="text"><what>p:a &lt; $(b)</what></show>'
    session.send(rpc(operation).replace(b"<rpc ", b'<rpc xmlns:p="urn:p" '))
    reply = session.receive_bytes().decode()
    assert operation.replace(" format", ' xmlns:p="urn:p" format') + "<user>bob 0</user>" in reply


def test_a_program_is_told_which_device_of_a_fleet_was_asked(serve, program):
    program("show", 'echo "<device>$YANGD_DEVICE</device>"')
    fleet = serve("--devices=2", "--inventory=hosts.json")
    hosts = json.loads((fleet.home / "hosts.json").read_text())["all"]["hosts"]
    for number, host in enumerate(hosts.values(), 1):
        fleet.port = host["ansible_port"]
        assert text(fleet.session().call("<show/>"), "nc:device") == str(number)
    assert len(hosts) == 2


def test_a_program_may_print_much(session, program):
    program("show", "echo '<all>'; seq 300000 | sed 's|.*|<n>&</n>|'; echo '</all>'")
    assert text(session.call("<show/>"), "nc:all/nc:n[300000]") == "300000"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo '<a/>'; echo no link >&2; exit 3", "failed: no link"),
        ("exit 3", "failed (exit status: 3)"),
        ("kill -9 $$", "SIGKILL"),
        ("yes", "wrote more than"),
    ],
)
def test_a_program_that_fails_says_why(serve, program, script, message):
    program("show", script)
    error = serve("--max-message-size=1000000").session().refused("<show/>")
    assert error.tag == "operation-failed" and message in error.message


def test_a_slow_program_is_killed_with_its_children(serve, program, tmp_path):
    program("show", f"sleep 600 & echo $! > {tmp_path}/child; wait")
    assert "timed out" in serve("--max-handler-time=1").session().refused("<show/>").message

    def is_gone():
        try:
            with open(f"/proc/{(tmp_path / 'child').read_text().strip()}/stat") as status:
                return status.read().split()[2] == "Z"
        except FileNotFoundError:
            return True

    wait_until(is_gone)


def test_only_files_of_the_folder_answer(session, replies, program, save):
    save("outside.xml", "<secret/>")
    (replies / "folder").mkdir()
    (replies / "plain").write_text("<a/>")
    os.mkfifo(replies / "pipe.xml")
    program("show.xml", "echo '<ran/>'")
    for name in ("outside", "folder", "pipe", "show.xml", "sh", "n" * 5000, "plain"):
        assert session.refused(f"<{name}/>").tag == "operation-not-supported"
    assert "must be executable" in session.refused("<plain/>").message
    for name in ("../outside", "..", f"{replies}/show"):
        assert session.refused(f"<{name}/>").tag == "malformed-message"


@pytest.mark.parametrize(
    "operation",
    [
        action("<reset><delay>1</delay></reset>"),
        action("<blink><times>2</times></blink>"),
        f'<action xmlns="{NS["yang"]}"><fans xmlns="{VENDOR}"><fan><name>1</name><blink/></fan></fans></action>',
        f'<action xmlns="urn:example:actions"><data><blink xmlns="{VENDOR}"><blink/></blink></data></action>',
    ],
    ids=["modelled", "below-a-model", "no-model", "wrapped"],
)
def test_an_action_goes_by_its_own_name_and_brings_its_path(session, program, replies, operation):
    program("reset" if "reset" in operation else "blink", QUOTE)
    (replies / "name.xml").write_text("<key/>")
    assert session.call(operation)[0].text == operation
    assert session.refused(action("<other/>")).tag == "unknown-element"


def restrict(server, *rules, default="permit"):
    listed = "".join(f"<rule><name>{index}</name>{rule}</rule>" for index, rule in enumerate(rules))
    server.session().edit(
        f"""<nacm xmlns="{NS["nacm"]}" nc:operation="replace"><exec-default>{default}</exec-default>
        <groups><group><name>g</name><user-name>bob</user-name></group></groups>
        <rule-list><name>l</name><group>g</group>{listed}</rule-list></nacm>"""
    )
    return server.session("bob")


PERMIT, DENY = "<action>permit</action>", "<action>deny</action>"


@pytest.mark.parametrize(
    ("default", "rules", "is_permitted"),
    [
        ("permit", [], True),
        ("deny", [], False),
        ("permit", [f"<rpc-name>show</rpc-name>{DENY}"], False),
        ("permit", [f"<rpc-name>other</rpc-name>{DENY}"], True),
        ("permit", [f"<module-name>*</module-name>{DENY}"], False),
        ("permit", [f"<access-operations>read</access-operations>{DENY}"], True),
        ("deny", [f"<rpc-name>show</rpc-name>{PERMIT}", f"<rpc-name>*</rpc-name>{DENY}"], True),
        ("deny", [f"<module-name>box</module-name>{PERMIT}"], False),
    ],
)
def test_access_control_covers_operations_without_a_model(server, program, tmp_path, default, rules, is_permitted):
    program("show", f"touch {tmp_path}/ran")
    reply = raw(restrict(server, *rules, default=default), f'<show xmlns="{BOX}"/>')
    assert ("access-denied" not in reply, (tmp_path / "ran").exists()) == (is_permitted, is_permitted)
    denied = text(server.session().get(f'<nacm xmlns="{NS["nacm"]}"/>'), "//nacm:denied-operations")
    assert denied == ("0" if is_permitted else "1")


def test_another_namespace_is_no_way_round_the_rules_of_a_model(server, replies):
    for name in ("wipe", "save", "reset", "blink"):
        (replies / f"{name}.xml").touch()
    bob = restrict(
        server,
        f"<module-name>box</module-name><rpc-name>save</rpc-name>{DENY}",
        f'<path xmlns:b="{BOX}">/b:ports</path><access-operations>exec</access-operations>{DENY}',
    )
    strays = [f'<{name} xmlns="{VENDOR}"/>' for name in ("wipe", "save", "reset")]
    actions = [action("<reset/>"), action("<blink/>"), action("<reset/>").replace(BOX, VENDOR)]
    for operation in ["<wipe/>", "<save/>", *strays, *actions]:
        assert bob.refused(operation).tag == "access-denied", operation
    assert find(bob.call(action("<blink/>").replace("ports", "fans")), "nc:ok")


@pytest.mark.parametrize("encoding", ["json", "xml"])
def test_restconf_gets_modelled_replies_as_data(serve, replies, program, encoding):
    web = Curl(serve(https=True), encoding)

    def call(path, name, value):
        as_xml = f'<input xmlns="{BOX}"><{name}>{escape(str(value))}</{name}></input>'
        return web.post(path, as_xml if encoding == "xml" else {"box:input": {name: value}})

    def ping():
        return call(f"{RPC}/box:ping", "host", "a<b")

    assert ping().refusal == (501, "operation-not-supported")
    (replies / "ping.xml").touch()
    ping().expect(204)
    warning = "<rpc-error><error-severity>warning</error-severity></rpc-error>"
    (replies / "ping.xml").write_text(f'<rpc-reply xmlns:b="{BOX}">{warning}<b:lost>3</b:lost></rpc-reply>')
    assert ping().expect(200).value("lost") == "3"
    (replies / "ping.xml").write_text(ERROR)
    refused = ping()
    assert (refused.refusal, refused.message) == ((409, "resource-denied"), "try later")
    assert (refused.value("error-app-tag"), refused.value("bad-element")) == ("busy", "host")
    (replies / "ping.xml").write_text("<lost>many</lost>")
    assert ping().refusal == (500, "operation-failed") and "many" in ping().message

    program("ping", QUOTE)
    program("reset", QUOTE)
    assert ping().value("sent") == f'<ping xmlns="{BOX}"><host>a&lt;b</host></ping>'
    assert call(f"{DATA}/box:ports/port=a/reset", "delay", 1).value("sent") == action("<reset><delay>1</delay></reset>")


def test_restconf_applies_access_control(serve, replies):
    (replies / "wipe.xml").touch()
    server = serve(https=True)
    Curl(server, "json").post(f"{RPC}/box:wipe").expect(204)
    assert Curl(server, "json", user="bob").post(f"{RPC}/box:wipe").refusal == (403, "access-denied")


def test_a_missing_folder_stops_the_start(tmp_path):
    done = yangd("--ephemeral", "--listen=0", "--replies=absent", cwd=tmp_path)
    assert done.returncode == 1 and "folder of replies absent" in done.stderr

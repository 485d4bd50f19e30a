"""--lenient, --waive, and what --init and --state do with a device's files."""

import json
import signal

import pytest
from lxml import etree

from support import RpcError, modules, wait_until, yangd

URI = "urn:example:unit"
MODEL = f"""module unit {{
  yang-version 1.1; namespace "{URI}"; prefix u;
  identity role; identity edge {{ base role; }}
  grouping extras {{ leaf left {{ type string; }} leaf right {{ type string; }} }}
  container unit {{
    leaf mode {{ type string; }}
    leaf tuned {{ when "../mode = 'on'"; type uint8; }}
    leaf fine {{ when "../tuned"; type uint8; }}
    uses extras {{ when "mode = 'on'"; }}
    leaf boost {{ when "../status/ready = 'true'"; type uint8; }}
    container status {{ config false; leaf ready {{ type boolean; }} }}
    choice power {{
      case mains {{ leaf volts {{ type uint8; }} leaf phase {{ type uint8; }} }}
      leaf cells {{ type uint8; }}
      leaf solar {{ type empty; }}
    }}
    list port {{
      key name; unique slot;
      leaf name {{ type string {{ length 1..8; }} }}
      leaf note {{ type string; }}
      leaf slot {{ type uint8; }}
      leaf speed {{ type uint32; must ". <= 100"; must ". != 13"; }}
      leaf on {{ type boolean; }}
      leaf role {{ type identityref {{ base role; }} }}
      leaf peer {{ type leafref {{ path ../../port/name; }} }}
      leaf up {{ config false; type boolean; }}
    }}
    container owner {{ presence "named"; leaf name {{ type uint8; mandatory true; }} }}
  }}
}}"""


def unit(body, attributes=""):
    return f'<unit xmlns="{URI}" {attributes}>{body}</unit>'


def port(name, body="", attributes=""):
    return f"<port {attributes}><name>{name}</name>{body}</port>"


def texts(data):
    return data.xpath("//u:unit//text()", namespaces={"u": URI})


def verdict(session, body):
    try:
        session.edit(unit(body))
    except RpcError as error:
        return error.tag
    return "ok"


def warnings(text):
    return [line for line in text.splitlines() if "warning" in line.lower() or "WARN" in line]


@pytest.fixture
def model(save):
    return modules(save("unit.yang", MODEL).parent, "unit")


@pytest.fixture
def lenient(start, model, save):
    return lambda saved, *flags, **options: start(
        *model, "--lenient", "--init", save("saved", saved), *flags, **options
    )


FAULTY = unit(
    "\n".join(
        [
            "",
            port("a", '<colour>red</colour><note odd="1">n</note>', 'odd="1"'),
            port("b", "<speed>fast</speed><slot>1</slot>"),
            port("far-too-long", "<note>lost</note>"),
            port("c", "<speed>101</speed>"),
            port("c", "<on>true</on>"),
            "<owner><name>x</name></owner>",
        ]
    )
)


def test_check_and_a_failing_start_list_every_fault_with_its_line(model, save, tmp_path):
    file = save("faulty.xml", FAULTY.replace(port("c", "<on>true</on>"), port("b")))
    serve = ["serve", "--ephemeral", "--listen=0", "--init"]
    for words in (["check"], serve):
        result = yangd(*words, file, *model, cwd=tmp_path)
        assert result.returncode == 1
        *faults, hint = result.stderr.splitlines()
        assert sorted(int(fault.split("faulty.xml:")[1].split(":")[0]) for fault in faults) == [2, 2, 2, 3, 4, 5, 6, 7]
        assert hint.startswith("hint:") and "--lenient" in hint


def test_no_more_than_a_hundred_faults_are_listed(model, save):
    for fault in ("<colour/>", "<speed>101</speed>"):
        result = yangd("check", *model, save("many.xml", unit("".join(port(n, fault) for n in range(300)))))
        assert (result.stderr.count("error:"), "first 100" in result.stderr) == (100, True)


def test_only_what_is_unfit_is_left_out(lenient):
    assert texts(lenient(FAULTY).session().get_config()) == ["a", "n", "b", "1", "c", "101", "true"]


def test_warnings_fit_on_a_screen(model, save):
    ports = "".join(port(n, f'<colour/><odd{n}/><speed v{n}="">x</speed><up>true</up>') for n in range(500))
    result = yangd("check", "--lenient", *model, save("many.xml", unit(ports)))
    assert result.returncode == 0
    assert len(warnings(result.stderr)) <= 15
    assert any("500 places" in line and "many.xml:1" in line and "colour" in line for line in warnings(result.stderr))
    assert yangd("check", "--lenient", "--strict", *model, save("one.xml", unit("<odd/>"))).returncode == 1


@pytest.mark.parametrize(
    "saved",
    [
        f'<rpc-reply v="1">{unit(port("a", "<slot>1</slot><on>true</on>"))}</rpc-reply>]]>]]>',
        f'<data v="1">{unit(port("a", "<slot>1</slot><on>true</on><up>true</up>"))}</data>',
        unit(port("a", "<slot>1</slot><on>true</on>")).replace(URI, "urn:legacy"),
        unit(port("a", '<slot>1</slot><slot xmlns="urn:vendor">2</slot><on>true</on>')),
        '{"_header": {}, "data": {"unit:unit": {"port": [{"name": "a", "slot": "1", "on": "true"}]}}}',
        '{"unit:unit": {"port": [{"@": {"v:x": {}}, "name": "a", "slot": 1, "old:on": true}]}, "header": 1}',
    ],
)
def test_what_devices_save_is_read(model, save, saved):
    file = save("saved", saved)
    assert yangd("check", *model, file).returncode == 1
    converted = yangd("convert", "--lenient", "--to=xml", *model, file)
    assert [text for text in texts(etree.fromstring(converted.stdout)) if text.strip()][:3] == ["a", "1", "true"]


@pytest.mark.parametrize(
    "saved",
    [
        unit(port("a", attributes='inactive="inactive"') + port("b", "<role>edge</role>")),
        '{"unit:unit": {"port": [{"@": {"inactive": true}, "name": "a"}, {"name": "b", "role": "u:edge"}]}}',
    ],
)
def test_the_vendors_inactive_is_ours(lenient, saved):
    session = lenient(saved).session()
    assert (texts(session.get_config()), texts(session.get())) == (["a", "b", "u:edge"], ["b", "u:edge"])


def test_an_empty_capture_is_no_data(model, save):
    assert [yangd("check", *flags, *model, save("empty.xml", "\n")).returncode for flags in ([], ["--lenient"])] == [
        1,
        0,
    ]


def test_requests_stay_strict_and_a_malformed_file_is_refused(lenient, model, save):
    assert verdict(lenient(unit("")).session(), "<colour/>") == "unknown-element"
    assert yangd("check", "--lenient", *model, save("cut.xml", unit(port("a"))[:-3])).returncode == 1


def test_just_the_broken_statements_are_waived_across_a_restart(lenient, tmp_path):
    server = lenient(
        unit(port("a", "<speed>101</speed><peer>z</peer>") + "<tuned>1</tuned><fine>1</fine><left>l</left>")
    )
    for _ in range(2):
        session = server.session()
        assert verdict(session, port("b", "<speed>102</speed><peer>y</peer>") + "<right>r</right>") == "ok"
        assert verdict(session, port("b", "<speed>13</speed>")) == "operation-failed"
        assert verdict(session, port("a", "<slot>1</slot>") + port("b", "<slot>1</slot>")) == "operation-failed"
        assert verdict(session, "<owner/>") == "missing-element"
        assert verdict(session, "<boost>1</boost><mode>off</mode>") == "ok"
        assert texts(session.get_config())[:3] == ["off", "1", "1"]
        (tmp_path / "saved").unlink(missing_ok=True)
        server.restart(signal.SIGKILL)
    session = server.session()
    session.edit(unit('<tuned xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"/>'))
    assert session.get_config().xpath("//*[local-name()='fine']") == []


def test_a_store_with_waived_faults_needs_the_flag_again(lenient):
    server = lenient(unit(port("a", "<speed>101</speed>")))
    server.stop()
    server.flags.remove("--lenient")
    result = yangd(*server.command()[1:], cwd=server.home)
    assert (result.returncode, "--lenient" in result.stderr) == (1, True)


def test_a_choice_with_two_cases_keeps_both(lenient):
    session = lenient(unit("<volts>1</volts><cells>2</cells>")).session()
    assert verdict(session, "<phase>3</phase>") == "ok"
    assert texts(session.get_config()) == ["1", "3", "2"]
    assert verdict(session, "<solar/>") == "ok"
    assert texts(session.get_config()) == []


@pytest.mark.parametrize("slip", ["<access-operations>raed</access-operations>", "<rpc-nmae>get</rpc-nmae>"])
def test_an_access_rule_never_grants_more_for_what_is_left_out(lenient, slip):
    rule = f"<rule><name>r</name>{slip}<action>permit</action></rule>"
    nacm = f"""<nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm">
      <groups><group><name>g</name><user-name>bob</user-name></group></groups>
      <rule-list><name>l</name><group>g</group>{rule}</rule-list></nacm>"""
    assert verdict(lenient(nacm, users=["bob"]).session("bob"), "<mode>on</mode>") == "access-denied"


@pytest.mark.parametrize(("waived", "mandatory"), [("/unit:unit/port", "missing-element"), ("unit", "ok")])
def test_waive_lifts_constraints_but_not_types_or_keys(start, model, waived, mandatory):
    session = start(*model, "--waive", waived).session()
    assert verdict(session, port("a", "<speed>101</speed><slot>1</slot>") + port("b", "<slot>1</slot>")) == "ok"
    assert verdict(session, port("a", "<speed>x</speed>")) == "invalid-value"
    assert verdict(session, "<port><slot>2</slot></port>") == "missing-element"
    assert verdict(session, "<owner/>") == mandatory


@pytest.mark.parametrize("waived", ["/unit:unit/typo", "other", "/unit:unit/port[name='a']"])
def test_a_waiver_must_name_something(model, waived):
    result = yangd("check", *model, "--waive", waived)
    assert (result.returncode, waived in result.stderr) == (2, True)


def test_later_init_files_win_and_are_validated_together(start, model, save):
    first = save("1.xml", unit("<mode>off</mode><volts>1</volts>" + port("a", "<peer>b</peer>")))
    second = save("2.json", '{"unit:unit": {"mode": "on", "cells": 2, "port": [{"name": "b"}]}}')
    session = start(*model, "--init", first, "--init", second).session()
    assert texts(session.get_config()) == ["on", "2", "a", "b", "b"]


@pytest.mark.parametrize("flags", [[], ["--lenient"]])
def test_a_later_init_file_activates_what_an_earlier_one_switched_off(start, model, save, flags):
    declared = 'xmlns:yann="urn:ietf:params:xml:ns:yang:ietf-yang-annotations"'
    off, on = 'yann:inactive="true"', 'yann:inactive="false"'
    ports = port("a", "<note>n</note>", off) + port("b", "", off) + port("c", f"<note {off}>old</note>")
    first = save("1.xml", unit(f"<volts {off}>1</volts><cells>2</cells>{ports}", declared))
    ports = port("a", "", on) + port("b") + port("c", f"<note {on}>new</note>")
    second = save("2.xml", unit(f"<volts {on}>3</volts><cells {off}>2</cells>{ports}", declared))
    session = start(*model, *flags, "--init", first, "--init", second).session()
    assert texts(session.get()) == ["3", "a", "n", "c", "new"]


def test_a_configured_case_hides_the_other_cases_of_a_state_file(start, model, save):
    flags = [*model, "--state", save("state.xml", unit("<volts>1</volts><phase>3</phase>"))]
    session = start(*flags).session()
    session.edit(unit("<volts>5</volts>"))
    assert texts(session.get()) == ["5", "3"]
    session.edit(unit("<cells>2</cells>"))
    assert texts(session.get()) == ["2"]


def test_json_may_have_null_for_a_container_and_a_lone_value_for_a_leaf_list(save):
    body = "container c { container ssh { presence on; } leaf-list n { type uint8; } leaf-list bad { type uint8; } }"
    flags = modules(save("j.yang", f"module j {{ namespace urn:j; prefix j; {body} }}").parent, "j")
    file = save("saved.json", '{"j:c": {"ssh": [null], "n": "7", "bad": 300}}')
    assert yangd("check", *flags, file).stderr.count("must be an") == 3
    assert json.loads(yangd("convert", "--lenient", "--to=json", *flags, file).stdout) == {"j:c": {"ssh": {}, "n": [7]}}


def test_deleted_configuration_stays_deleted_whatever_the_state_files_hold(start, model, save):
    configured = "<mode>on</mode>" + port("a", "<note>n</note>") + port("b")
    init = save("init.xml", unit(configured))
    state = save(
        "state.xml", unit(configured.replace("</note>", "</note><up>true</up>") + port("c", "<note>own</note>"))
    )
    server = start(*model, "--init", init, "--state", state)
    server.session().edit(unit("", 'xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"'))
    assert texts(server.session().get()) == ["a", "true", "c", "own"]
    server.restart()
    state.write_text(state.read_text().replace("true", "false"))
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: texts(server.session().get()) == ["a", "false", "c", "own"])
    init.write_text("<broken")
    server.restart()
    assert any("init.xml" in line for line in warnings(server.log()))


def test_check_state_allows_a_partial_file_with_the_devices_own_library(model, save):
    library = '<modules-state xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-library"><module-set-id>1</module-set-id>'
    partial = save("state.xml", unit(port("a", "<peer>z</peer><up>true</up>")) + library + "</modules-state>")
    assert yangd("check", *model, "--state", partial).returncode == 0
    assert yangd("check", *model, "--state", save("bad.xml", unit(port("a", "<up>x</up>")))).returncode == 1

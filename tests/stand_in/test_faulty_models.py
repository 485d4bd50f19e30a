"""Slips and faults in models, as a client and `check` meet them."""

import pytest

from support import RpcError, find, modules, yangd

URI = "urn:example:unit"


@pytest.fixture
def model(save):
    """`model(body)` gives the flags that load a module whose one container has this body."""

    def model(body):
        text = f'module unit {{ yang-version 1.1; namespace "{URI}"; prefix u; container unit {{ {body} }} }}'
        return modules(save("unit.yang", text).parent, "unit")

    return model


def verdict(session, body):
    """The app-tag or tag with which an edit is refused, or else "ok"."""
    try:
        session.edit(f'<unit xmlns="{URI}">{body}</unit>')
    except RpcError as error:
        return error.app_tag or error.tag
    return "ok"


def test_a_path_with_deref_is_enforced_whichever_end_changes(start, model):
    flags = model("""
        list port { key name; leaf name { type string; } leaf-list lane { type uint8; } }
        list link { key id; leaf id { type string; }
          leaf port { type leafref { path ../../port/name; } }
          leaf lane { type leafref { path "deref(../port)/../lane"; } } }""")
    session = start(*flags).session()
    ports = "<port><name>a</name><lane>1</lane></port><port><name>b</name><lane>2</lane></port>"
    assert verdict(session, ports + "<link><id>x</id><port>a</port><lane>01</lane></link>") == "ok"
    for body in [
        "<link><id>x</id><lane>2</lane></link>",
        "<link><id>x</id><port>b</port></link>",
        "<link><id>y</id><lane>1</lane></link>",
        '<port><name>a</name><lane nc:operation="delete">1</lane></port>',
        '<port><name>a</name><lane yann:inactive="true">1</lane></port>',
    ]:
        assert verdict(session, body) == "instance-required", body
    assert verdict(session, "<link><id>x</id><lane>one</lane></link>") == "invalid-value"
    assert verdict(session, "<link><id>x</id><port>b</port><lane>2</lane></link>") == "ok"


def test_choices_with_one_name_are_each_enforced(start, model):
    pair = "case {0} {{ choice address {{ leaf {0}4 {{ type empty; }} leaf {0}6 {{ type empty; }} }} }}".format
    server = start(*model(f"choice side {{ {pair('from')} {pair('to')} }}"))
    assert verdict(server.session(), "<to4/><to6/>") == "bad-element"
    assert [verdict(server.session(), leaf) for leaf in ("<from4/>", "<to4/>", "<to6/>")] == ["ok"] * 3
    server.restart()
    assert [leaf.tag for leaf in find(server.session().get_config(), "u:unit/*", u=URI)] == [f"{{{URI}}}to6"]


def test_lenient_keeps_the_constraints_beside_a_fault(start, model):
    flags = model("leaf odd { type gone; } leaf size { type uint8; must '. <'; must '. < 9'; }")
    session = start(*flags, "--lenient").session()
    bodies = ["<size>8</size>", "<size>9</size>", "<odd>1</odd>"]
    assert [verdict(session, body) for body in bodies] == ["ok", "must-violation", "unknown-element"]
    extras = [[], ["--lenient"], ["--lenient", "--strict"]]
    assert [yangd("check", *flags, *extra).returncode for extra in extras] == [1, 0, 1]


@pytest.mark.parametrize(("extra", "when_false"), [([], "ok"), (["--lenient"], "must-violation")])
def test_lenient_compares_a_boolean_by_its_value(start, model, extra, when_false):
    flags = model("leaf tagged { type boolean; } leaf vlan { type uint16; must '../tagged = true()'; }")
    session = start(*flags, *extra).session()
    assert verdict(session, "<vlan>1</vlan>") == "must-violation"
    assert verdict(session, "<tagged>true</tagged><vlan>1</vlan>") == "ok"
    assert verdict(session, "<tagged>false</tagged>") == when_false


def test_strict_fails_on_warnings_of_data_too(save, model):
    flags = [*model("leaf size { type uint8; }"), "--lenient"]
    sound = save("sound.xml", f'<unit xmlns="{URI}"><size>1</size></unit>')
    unfit = save("unfit.xml", f'<unit xmlns="{URI}"><size>big</size></unit>')
    assert [yangd("check", *flags, file).returncode for file in (sound, unfit)] == [0, 0]
    assert [yangd("check", *flags, "--strict", file).returncode for file in (sound, unfit)] == [0, 1]

"""Constraints and XPath filters, as a client meets them."""

import pytest

from support import RpcError, find, modules

MODEL = """module gate {
  yang-version 1.1; namespace "urn:gate"; prefix g;
  container gate {
    leaf open { type empty; }
    leaf width { when "../open"; type uint8; }
    list guard { key name; leaf name { type string; } leaf rank { type uint8; } }
    leaf chief { type leafref { path "../guard/name"; } }
  }
}"""


def gate(body, attributes=""):
    return f'<gate xmlns="urn:gate" {attributes}>{body}</gate>'


def values(data, name):
    return find(data, f"//*[local-name() = '{name}']/text()")


def select(expression):
    return f'<get><filter type="xpath" xmlns:g="urn:gate" select="{expression}"/></get>'


@pytest.fixture
def serve(start, tmp_path):
    (tmp_path / "gate.yang").write_text(MODEL)
    return lambda *flags: start(*modules(tmp_path, "gate"), *flags).session()


@pytest.mark.parametrize("target", ["running", "candidate"])
@pytest.mark.parametrize(
    "edit",
    [gate('<open nc:operation="delete"/><width>3</width>'), gate("<width>3</width>", 'nc:operation="replace"')],
)
def test_a_node_written_with_its_old_value_is_refused_and_not_deleted(serve, target, edit):
    session = serve()
    session.edit(gate("<open/><width>3</width>"), target)
    with pytest.raises(RpcError) as caught:
        session.edit(edit, target)
    assert caught.value.tag == "unknown-element"
    assert values(session.get_config(source=target), "width") == ["3"]
    session.edit(gate('<open nc:operation="delete"/>'), target)
    assert values(session.get_config(source=target), "width") == []


def test_the_candidate_may_dangle_until_the_commit(serve):
    session = serve()
    session.edit(gate("<chief>a</chief>"), "candidate")
    assert session.refused("<commit/>").app_tag == "instance-required"
    session.edit(gate("<guard><name>a</name></guard>"), "candidate")
    session.call("<commit/>")
    assert values(session.get_config(), "chief") == ["a"]


def test_a_filter_pays_for_a_scan_but_not_for_a_look_up(serve):
    session = serve("--max-xpath-work=200")
    guards = (f'<guard yann:inactive="{"true" if n > 1 else "false"}"><name>n{n}</name></guard>' for n in range(500))
    session.edit(gate("".join(guards) + "<chief>n1</chief>"))
    assert values(session.call(select("/g:gate/g:guard[g:name = 'n0']")), "name") == ["n0"]
    assert values(session.call(select("deref(/gate/chief)/..")), "name") == ["n1"]
    assert session.refused(select("/g:gate/g:guard[g:rank > 1]")).tag == "resource-denied"

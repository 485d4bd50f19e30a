"""--keep-order."""

import json
import random
import signal

import pytest

from support import NS, RpcError, find, modules, wait_until, yangd

URI = "urn:example:shelf"
MODEL = f"""module shelf {{
  yang-version 1.1; namespace "{URI}"; prefix s;
  container shelf {{
    list book {{ key name; leaf name {{ type string; }} leaf note {{ type string; }}
      leaf read {{ config false; type boolean; }} }}
    leaf-list label {{ type string; default a; default b; }}
  }}
}}"""


def shelf(names, more="", operation="merge"):
    books = "".join(f"<book><name>{name}</name></book>" for name in names)
    return f'<shelf xmlns="{URI}" xmlns:nc="{NS["nc"]}" nc:operation="{operation}">{books}{more}</shelf>'


def plain(names, more=""):
    return shelf(names, more).replace(' nc:operation="merge"', "")


def order(data):
    return find(data, "//s:book/s:name/text()", s=URI)


def printed_order(result):
    assert result.returncode == 0, result.stderr
    return [book["name"] for book in json.loads(result.stdout)["shelf:shelf"]["book"]]


@pytest.fixture
def model(save):
    return modules(save("shelf.yang", MODEL).parent, "shelf")


@pytest.mark.parametrize("count", [4, 40])
def test_the_order_given_outlives_edits_restarts_and_export(start, save, model, count):
    chance = random.Random(count)
    names = [f"b{number}" for number in chance.sample(range(count), count)]
    server = start(*model, "--keep-order", "--init", save("init.xml", plain(names)))
    for turn in range(3):
        session = server.session()
        assert order(session.get_config()) == names
        chance.shuffle(names)
        session.edit(shelf(names, operation="replace"), "candidate")
        assert order(session.get_config(source="candidate")) == names
        session.call("<commit/>")
        gone = names.pop(1)
        session.edit(shelf([], f'<book nc:operation="delete"><name>{gone}</name></book>'))
        session.edit(shelf([f"a{turn}", names[0]], f'<book yann:inactive="true"><name>{gone}</name></book>'))
        names += [f"a{turn}", gone]
        assert order(session.get_config()) == names
        assert order(session.get()) == names[:-1]
        assert order(session.get_config(plain([names[2], names[0]]))) == [names[0], names[2]]
        server.restart(signal.SIGKILL)
    settings = save("yangd.toml", f'keep-order = true\ndata-dir = "{server.home}/data"')
    assert printed_order(yangd("export", "--to=json", "--config", settings, *model)) == names


def test_the_order_outlives_compaction(start, model):
    server = start(*model, "--keep-order")
    session, store = server.session(), server.home / "data/config.store"
    session.edit(shelf("zam"))
    first_file = store.stat().st_ino
    for letter in "xy":
        session.edit(shelf([], f"<book><name>a</name><note>{letter * 700_000}</note></book>"))
    wait_until(lambda: store.stat().st_ino != first_file, "the compaction")
    session.edit(shelf("b"))
    server.restart(signal.SIGKILL)
    assert order(server.session().get_config()) == list("zamb")


def test_a_store_opens_with_and_without_the_flag(start, model):
    server = start(*model, "--keep-order", "--startup")
    save_running = "<copy-config><target><startup/></target><source><running/></source></copy-config>"

    def add(names):
        session = server.session()
        session.edit(shelf(names))
        session.call(save_running)
        return "".join(order(session.get_config(source="startup")))

    assert add("zm") == "zm"
    server.flags.remove("--keep-order")
    server.restart()
    assert add("p") == "mpz"
    server.flags.append("--keep-order")
    server.restart()
    assert add("a") == "zmpa"


def test_files_keep_their_order(start, save, model):
    file = save("state.xml", plain([], "".join(f"<book><name>{name}</name><read>true</read></book>" for name in "zam")))
    assert printed_order(yangd("convert", "--to=json", "--keep-order", *model, file)) == list("zam")
    assert printed_order(yangd("convert", "--to=json", *model, file)) == list("amz")
    session = start(*model, "--keep-order", "--state", file).session()
    assert order(session.get()) == list("zam")
    session.edit(shelf("mb"))
    assert order(session.get()) == list("mbza")


def test_the_lists_are_still_ordered_by_the_system(start, model):
    session = start(*model, "--keep-order").session()
    session.edit(shelf("z", "<label>b</label><label>a</label>"))
    assert find(session.get_config(), "//s:label/text()", s=URI) == ["b", "a"]
    mode = '<with-defaults xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults">trim</with-defaults>'
    assert not find(session.call(f"<get-config><source><running/></source>{mode}</get-config>"), "//s:label", s=URI)
    with pytest.raises(RpcError) as caught:
        session.edit(shelf([], '<book yang:insert="first"><name>a</name></book>'))
    assert caught.value.tag == "unknown-attribute"


def test_a_new_order_is_a_change_that_the_hook_does_not_hear_of(start, save, model):
    hook = save("hook", '#!/bin/sh\ncat >> "$0.log"\n')
    hook.chmod(0o755)
    init = save("init.xml", plain("zm"))
    server = start(*model, "--keep-order", "--init", init, "--commit-hook", hook, users=["guest"])
    session, listener = server.session(), server.session()
    session.edit(shelf("ba"))
    with pytest.raises(RpcError) as caught:
        server.session("guest").edit(shelf("azmb", operation="replace"))
    assert caught.value.tag == "access-denied"

    listener.call(f'<create-subscription xmlns="{NS["notif"]}"/>')
    session.edit(shelf("azmb", operation="replace"))
    (target,) = find(listener.notification(), "ncn:netconf-config-change/ncn:edit/ncn:target/text()")
    assert target.endswith("name='a']")

    lines = hook.with_suffix(".log").read_text().splitlines()
    patches = [json.loads(line)["ietf-yang-patch:yang-patch"] for line in lines]
    edits = [[(edit["operation"], edit["target"][-1]) for edit in patch["edit"]] for patch in patches]
    assert {operation for operation, _ in edits[0]} == {"replace"}
    assert edits[1:] == [[("create", "b"), ("create", "a")]]

"""What becomes an entry, and what get-commit and rollback make of it."""

import json
import signal

import pytest
from lxml import etree

from history.lab import FLAGS, SAVE, L, lab, name, put, rules, stored, whole
from support import ROOT, find, modules, wait_until
from support.history import H, commits, edits_of, get_commit, ids, newest, patch_of, rollback
from trust.clients import PATCH, Https
from trust.model import patch_body


@pytest.fixture
def server(start):
    return start(*FLAGS, users=["bob"], https=True)


def operations(session):
    return [entry["operation"] for entry in commits(session)]


def test_each_door_makes_one_entry_and_no_change_makes_none(server, session):
    put(session, "<name>a</name>")
    put(session, "<name>a</name>")
    session.edit(lab("<name>test</name>"), test_option="test-only")
    put(session, "<name>b</name>", "candidate")
    session.call(f'<commit><comment xmlns="{H}">a &lt;b&gt;\n{"c" * 5000}</comment></commit>')
    session.call("<commit/>")
    session.refused(f"<edit-config><target><running/></target><config>{lab('<limit>9</limit>')}</config></edit-config>")
    with Https(server) as https:
        https.request("PUT", "/restconf/data/example-lab:lab/name", {"example-lab:name": "c"})
        patch = patch_body([("merge", "/example-lab:lab/name", {"example-lab:name": "d"})])
        patch["ietf-yang-patch:yang-patch"]["comment"] = "patched"
        https.request("PATCH", "/restconf/data", patch, PATCH)
        put(session, "<name>e</name>", "candidate")
        https.request("POST", "/restconf/operations/ietf-netconf:commit", {"input": {"yangd-history:comment": "web"}})
        one = json.loads(https.request("GET", "/restconf/data/yangd-history:history/commit=5").body)
    assert [(entry["id"], entry["user"], entry["operation"], entry.get("comment")) for entry in commits(session)] == [
        (1, "(server)", "boot", None),
        (2, "admin", "edit-config", None),
        (3, "admin", "commit", "a <b>\n" + "c" * 5000),
        (4, "admin", "PUT", None),
        (5, "admin", "PATCH", "patched"),
        (6, "admin", "commit", "web"),
    ]
    assert one["yangd-history:commit"][0]["comment"] == "patched"


def test_a_comment_that_is_no_string_is_kept_as_far_as_it_can_be(server, session):
    patch = patch_body([("merge", "/example-lab:lab", {"example-lab:lab": {"name": "a"}})])
    patch["ietf-yang-patch:yang-patch"]["comment"] = "ticket\x01 7\ufdd0"
    with Https(server) as https:
        assert https.request("PATCH", "/restconf/data", patch, PATCH).status == 200
    assert commits(session)[-1]["comment"] == patch_of(session, 2).findtext("{*}comment") == "ticket\ufffd 7\ufffd"


def test_both_operations_work_over_restconf(server, session):
    put(session, '<name l:note="why">a</name><mixed yann:type="string">007</mixed>')
    then = whole(session)
    put(session, '<name nc:operation="replace">b</name><mixed>7</mixed>')
    with Https(server) as https:

        def call(operation, **given):
            return https.request("POST", f"/restconf/operations/yangd-history:{operation}", {"input": given})

        (edit,) = json.loads(call("get-commit", id="2").body)["yangd-history:output"]["yang-patch"]["edit"]
        value = edit["value"]["example-lab:lab"]
        assert (value["name"], value["@name"], value["mixed"]) == ("a", {"example-lab:note": "why"}, "007")
        assert call("rollback", id="9").status == 400
        assert call("rollback", id="2", comment="undo").status == 204
    assert whole(session) == then
    assert (commits(session)[-1]["operation"], commits(session)[-1]["comment"]) == ("rollback", "undo")


def test_get_commit_gives_source_values_and_heeds_a_limit(server, session):
    def ask(number, more, session=session):
        return session.call(f'<get-commit xmlns="{H}"><id>{number}</id>{more}</get-commit>')

    def texts(reply, path):
        return find(reply, path, h=H, l=L, p="urn:ietf:params:xml:ns:yang:ietf-list-pagination")

    session.edit(rules(("/l:lab/l:host/l:role", "read", "deny")))
    hosts = [f"<host><id>h{number}</id><role>secret</role></host>" for number in range(4)]
    put(session, "<name>a</name>" + "".join(hosts[:3]))
    put(session, '<name>b</name><host nc:operation="delete"><id>h0</id></host>' + "".join(hosts[3:]))
    assert not texts(ask(4, ""), "//h:source-value | h:remaining")
    assert texts(ask(4, "<with-source-values/>"), "//h:source-value//text()") == ["h0", "secret", "a"]
    assert texts(ask(4, "<with-source-values/>", server.session("bob")), "//h:source-value//text()") == ["h0", "a"]
    assert texts(ask(4, "<limit>2</limit>"), "//h:edit-id/text() | h:remaining/text()") == ["1", "2", "1"]
    assert texts(ask(3, "<limit>2</limit>"), "//l:id/text() | //@p:remaining | h:remaining") == ["1", "h0", "h1"]


def test_a_rollback_is_an_ordinary_transaction(server, session):
    put(session, "<name>a</name>")
    put(session, "<name>b</name>")
    other = server.session()
    other.lock()
    assert session.refused(rollback(2)).tag == "in-use"
    session.call(rollback(2, "candidate"))
    assert (name(session), name(session, "candidate"), newest(session)) == ("b", "a", 3)
    other.unlock()
    other.call('<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>')
    session.call(rollback(2))
    assert find(other.notification(), "ncn:netconf-config-change/ncn:edit")
    session.call(rollback(4))
    assert (name(session), newest(session)) == ("a", 4)
    assert "has the commits 1 to 4" in session.refused(rollback(5)).message


def test_the_hook_can_refuse_a_rollback(start, save):
    hook = save("hook", "#!/bin/sh\n! test -e frozen\n")
    hook.chmod(0o755)
    server = start(*FLAGS, "--commit-hook", hook)
    put(session := server.session(), "<name>a</name>")
    (server.home / "frozen").touch()
    session.refused(rollback(1))
    assert (name(session), ids(session)) == ("a", [1, 2])


@pytest.mark.parametrize(
    ("ending", "operation"),
    [("timeout", "confirm timeout"), ("cancel", "cancel-commit"), ("stop", "shutdown"), ("kill", "boot")],
)
def test_the_end_of_an_unconfirmed_commit_is_an_entry(server, session, ending, operation):
    put(session, "<name>a</name>")
    put(session, "<name>trial</name>", "candidate")
    seconds = 1 if ending == "timeout" else 600
    session.call(f"<commit><confirmed/><confirm-timeout>{seconds}</confirm-timeout><persist>p</persist></commit>")
    if ending == "cancel":
        session.call("<cancel-commit><persist-id>p</persist-id></cancel-commit>")
    elif ending != "timeout":
        server.restart(signal.SIGKILL if ending == "kill" else signal.SIGTERM)
        session = server.session()
    wait_until(lambda: name(session) == "a")
    server.restart(signal.SIGKILL)
    session = server.session()
    assert operations(session) == ["boot", "edit-config", "commit", operation]
    assert edits_of(session, 4) == [("replace", "/example-lab:lab/name")]
    session.call(rollback(3))
    assert name(session) == "trial"


def test_a_confirmed_commit_is_one_entry(server, session):
    put(session, "<name>a</name>", "candidate")
    session.call("<commit><confirmed/></commit>")
    session.call("<commit/>")
    server.restart(signal.SIGKILL)
    assert operations(server.session()) == ["boot", "commit"]


def test_with_startup_what_was_not_saved_can_be_had_back(start):
    server = start(*FLAGS, "--startup")
    put(session := server.session(), "<name>saved</name>")
    session.call(SAVE)
    server.restart(signal.SIGKILL)
    session = server.session()
    assert ids(session) == [1, 2]
    put(session, "<name>unsaved</name><hop>2</hop><hop>1</hop>")
    put(session, '<hop yang:insert="first">1</hop>')
    then = whole(session)
    session.call("<delete-config><target><startup/></target></delete-config>")
    for _ in range(2):
        server.restart(signal.SIGKILL)
    session = server.session()
    assert (name(session), operations(session)[4:]) == ("", ["boot"])
    session.call(rollback(4))
    assert (whole(session), name(session, "startup")) == (then, "")


@pytest.mark.parametrize("flags", [[], ["--ephemeral"]])
def test_count_and_size_bound_it(start, flags):
    session = start(*FLAGS, "--history=5", "--max-history-size=32KiB", *flags).session()
    for number in range(8):
        put(session, f"<name>{number}</name>")
    assert ids(session) == [5, 6, 7, 8, 9]
    assert session.refused(rollback(4)).tag == session.refused(get_commit(4)).tag == "invalid-value"
    assert edits_of(session, 5) == [("replace", "/example-lab:lab/name")]
    for letter in "abcde":
        put(session, f"<name>{letter * 10_000}</name>")
    assert ids(session) == [12, 13, 14]
    put(session, f"<name>{'f' * 40_000}</name>")
    put(session, "<name>small</name>")
    assert ids(session) == [16] and "--max-history-size" in session.refused(get_commit(16)).message
    put(session, "<name>later</name>")
    session.call(rollback(16))
    assert name(session) == "small"


def test_it_outlives_compactions_and_the_file_stays_bounded(start):
    server = start(*FLAGS, "--history=6")
    session = server.session()
    for number in range(60):
        put(session, f"<name>{number} {'x' * 100_000}</name>")
        if number > 6:
            assert f">{number - 5} x".encode() in etree.tostring(patch_of(session, number - 3))
    server.restart()
    assert len(stored(server)) < 3 << 20
    (session := server.session()).call(rollback(56))
    assert name(session).startswith("54 ")


def test_history_0_purges_and_ids_keep_rising(server, session):
    put(session, "<pin>hunter2</pin>")
    put(session, '<pin nc:operation="delete"/><name>a</name>')
    server.flags.append("--history=0")
    server.restart(signal.SIGKILL)
    assert b"hunter2" not in stored(server)
    put(session := server.session(), "<name>b</name>")
    assert commits(session) == [] and "--history 0" in session.refused(rollback(3)).message
    server.flags.pop()
    server.restart(signal.SIGKILL)
    session = server.session()
    assert ids(session) == [4]
    put(session, "<name>c</name>")
    session.call(rollback(4))
    assert name(session) == "b"


def test_what_a_lower_bound_drops_stays_gone(server, session):
    for number in range(4):
        put(session, f"<name>{number}</name>")
    server.flags.append("--history=2")
    server.restart(signal.SIGKILL)
    server.flags.pop()
    server.restart(signal.SIGKILL)
    assert ids(server.session()) == [4, 5]


def test_a_user_sees_and_undoes_only_what_they_may_read(server, session):
    session.edit(rules(("/l:lab/l:host/l:role", "read", "deny"), ("/h:history/h:commit/h:comment", "read", "deny")))
    put(session, "<name>a</name><host><id>h</id><role>secret</role></host><pin>1234</pin>", "candidate")
    session.call(f'<commit><comment xmlns="{H}">secret</comment></commit>')
    put(session, "<host><id>h</id><role>other secret</role></host>")
    put(session, "<name>b</name>")
    bob, before = server.session("bob"), whole(session)
    shown = etree.tostring(patch_of(bob, 3))
    assert b">h<" in shown and b"secret" not in shown and b"1234" not in shown
    assert b">secret</comment>" in etree.tostring(patch_of(session, 3))
    assert edits_of(bob, 4) == [] and "comment" not in commits(bob)[2]
    for request in (rollback(2), rollback(3), rollback(3, "candidate")):
        error = bob.refused(request)
        assert (error.tag, error.path) == ("access-denied", "") and "role" not in error.message
    assert whole(session) == whole(session, "candidate") == before
    bob.call(rollback(4))
    assert name(session) == "a" and find(session.get_config(), "//l:role/text()", l=L) == ["other secret"]
    assert commits(session)[-1]["user"] == "bob"


def test_a_rollback_needs_the_rights_to_write(server, session):
    session.edit(rules(("/l:lab/l:name", "create update delete", "deny")))
    put(session, "<name>a</name>")
    assert server.session("bob").refused(rollback(2)).tag == "access-denied"


def test_a_reset_of_the_lab_is_an_entry(start):
    put(session := start(*FLAGS, "--lab").session(), "<name>a</name>")
    session.call('<reset xmlns="urn:yangd:lab"/>')
    assert operations(session) == ["boot", "edit-config", "reset"]
    session.call(rollback(2))
    assert name(session) == "a"


def test_a_models_own_names_need_no_namespace(start, save, tmp_path):
    body = "container history { leaf depth { config false; type uint8; } } rpc rollback; rpc factory-reset;"
    save("box.yang", f'module box {{ namespace "urn:box"; prefix b; {body} }}')
    state = save("state.json", '{"history": {"depth": 3}}')
    session = start(*modules(tmp_path, "box"), "--state", state).session()
    assert find(session.get(), "b:history/b:depth/text()", b="urn:box") == ["3"]
    for operation in ("rollback", "factory-reset"):
        assert "no application" in session.refused(f"<{operation}/>").message


def test_like_shows_nothing_of_it(start, save):
    uris = ("urn:ietf:params:netconf:base:1.1", "urn:ietf:params:netconf:capability:writable-running:1.0")
    listed = "".join(f"<capability>{uri}</capability>" for uri in (*uris, f"{L}?module=example-lab"))
    hello = f'<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities>{listed}</capabilities></hello>'
    session = start("--yang-dir", ROOT / "tests/models", "--like", save("hello.xml", hello)).session()
    put(session, "<name>a</name>")
    shown = etree.tostring(session.get()) + etree.tostring(session.hello)
    assert b"history" not in shown and b"factory" not in shown

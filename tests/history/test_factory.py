"""factory-reset and the factory-default datastore (RFC 8808)."""

import json
import signal

import pytest
from lxml import etree

from history.lab import FLAGS, SAVE, L, lab, name, put, rules, stored, whole
from support import NS, find
from support.history import FACTORY_RESET, commits, ids, patch_of, rollback
from trust.clients import Https

FD = "urn:ietf:params:xml:ns:yang:ietf-factory-default"
DATASTORE = f'<datastore xmlns:fd="{FD}">fd:factory-default</datastore>'
GET = f'<get-data xmlns="{NS["nmda"]}">{DATASTORE}</get-data>'
URL = "/restconf/ds/ietf-factory-default:factory-default/example-lab:lab"


@pytest.fixture
def init(save):
    return save("init.xml", lab("<name>factory</name><pin>0000</pin>"))


@pytest.fixture
def server(start, init):
    return start(*FLAGS, "--init", init, users=["bob"], https=True)


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("datastores", [["running", "candidate"], ["running", "candidate", "startup"]])
def test_it_returns_all_to_the_first_start_and_leaves_no_trace(start, init, datastores, restarts):
    server = start(*FLAGS, "--init", init, *["--startup"] * ("startup" in datastores))
    first = whole(session := server.session())
    assert b"vendor:example:lab" in first
    session.call(
        f"<copy-config><target><running/></target><source><config>{lab('<pin>hunter2</pin>')}</config></source></copy-config>"
    )
    if "startup" in datastores:
        session.call(SAVE)
    if restarts:
        server.restart()
        session = server.session()
    put(session, "<name>half made</name>", "candidate")
    session.call(FACTORY_RESET)
    assert b"hunter2" not in stored(server)
    for _ in range(2):
        assert [whole(session, datastore) for datastore in datastores] == [first] * len(datastores)
        assert [(entry["id"], entry["operation"]) for entry in commits(session)] == [(3, "factory-reset")]
        assert b"hunter2" not in etree.tostring(patch_of(session, 3))
        server.restart(signal.SIGKILL)
        session = server.session()
    session.refused(rollback(2))


def test_the_datastore_is_listed_and_read_only(server, session):
    put(session, "<name>field</name>")
    listed = find(session.get(f'<yang-library xmlns="{NS["lib"]}"/>'), "//lib:datastore/lib:name/text()")
    assert "fd:factory-default" in listed
    assert find(session.call(GET), "//l:lab/*/text()", l=L) == ["factory", "0000"]
    assert find(server.session("bob").call(GET), "//l:lab/*/text()", l=L) == ["factory"]
    assert session.refused(f'<edit-data xmlns="{NS["nmda"]}">{DATASTORE}<config/></edit-data>').tag == "invalid-value"
    with Https(server) as https:
        assert json.loads(https.request("GET", URL).body)["example-lab:lab"]["name"] == "factory"
        assert https.request("DELETE", URL).status == 405
        assert https.request("POST", "/restconf/operations/ietf-factory-default:factory-reset").status == 204
    assert name(session) == "factory"


def test_it_heeds_locks_and_needs_only_its_own_right(server, session):
    bob = server.session("bob")
    assert bob.refused(FACTORY_RESET).tag == "access-denied"
    session.edit(rules(("factory-reset", "exec", "permit"), ("/l:lab", "*", "deny")))
    for datastore in ("running", "candidate"):
        session.lock(datastore)
        assert bob.refused(FACTORY_RESET).tag == "in-use"
        session.unlock(datastore)
    put(session, "<name>trial</name>", "candidate")
    session.call("<commit><confirmed/></commit>")
    assert bob.refused(FACTORY_RESET).tag == "in-use"
    session.call("<commit/>")
    bob.call(FACTORY_RESET)
    assert name(session) == "factory" and not find(session.get_config(), "nacm:nacm")


@pytest.mark.parametrize("flags", [[], ["--startup"]])
def test_it_ends_the_callers_own_confirmed_commit(start, init, flags):
    session = start(*FLAGS, "--init", init, *flags).session()
    put(session, "<name>before</name>")
    put(session, "<name>trial</name>", "candidate")
    session.call("<commit><confirmed/></commit>")
    session.call(FACTORY_RESET)
    session.refused("<cancel-commit/>")
    assert name(session) == "factory"


def test_a_store_that_cannot_be_rewritten_refuses_it(server, session):
    put(session, "<name>field</name>")
    (obstacle := server.home / "data/config.store.new").mkdir()
    assert "nothing was changed" in session.refused(FACTORY_RESET).message
    assert (name(session), ids(session)) == ("field", [1, 2])
    obstacle.rmdir()
    session.call(FACTORY_RESET)
    assert b"field" not in stored(server)


def test_without_a_history_it_leaves_no_trace_and_ids_still_rise(server, session):
    put(session, "<name>field</name>")
    server.flags.append("--history=0")
    server.restart()
    put(session := server.session(), "<pin>hunter2</pin>")
    session.call(FACTORY_RESET)
    assert b"hunter2" not in stored(server)
    server.flags.pop()
    server.restart(signal.SIGKILL)
    assert ids(server.session()) == [3]


def test_files_that_are_gone_or_wrong_refuse_it_and_changed_ones_count(server, session, init):
    put(session, "<name>field</name>")
    init.unlink()
    assert find(session.call(GET), "//l:name/text()", l=L) == ["factory"]
    server.restart()
    session = server.session()
    assert "init.xml" in session.refused(FACTORY_RESET).message
    assert "init.xml" not in server.session("bob").refused(GET).message
    init.write_text(lab("<size>many</size>"))
    assert "many" in session.refused(FACTORY_RESET).message
    assert (name(session), ids(session)) == ("field", [1, 2])
    init.write_text(lab("<limit>9</limit>"))
    assert "exceeds the size" in session.refused(FACTORY_RESET).message
    init.write_text(lab("<name>second edition</name>"))
    session.call(FACTORY_RESET)
    assert name(session) == "second edition"


def test_a_module_that_is_away_loses_its_data_and_returns_with_its_tags(start):
    server = start(*FLAGS, "--module=ietf-system")
    first = whole(session := server.session())
    put(session, "<name>parked</name>")
    flags, server.flags = server.flags, [flag for flag in server.flags if flag != "--module=example-lab"]
    server.restart()
    server.session().call(FACTORY_RESET)
    assert b"parked" not in stored(server)
    server.flags = flags
    server.restart()
    assert whole(server.session()) == first


def test_a_canned_reply_comes_first(start, save, tmp_path):
    save("factory-reset.xml", "<ok/>")
    put(session := start(*FLAGS, "--replies", tmp_path).session(), "<name>field</name>")
    session.call(FACTORY_RESET)
    assert name(session) == "field"

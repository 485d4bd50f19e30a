"""Writers that wait together share a sync. strace holds each sync up, which gives them the time to gather."""

import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import RpcError, find, wait_until
from support.history import commits, edits_of, rollback
from trust.clients import Https
from trust.model import FLAGS, TOP, T, entry, patch_rpc, texts, top, write_text
from trust.strace import traced

WRITERS = 8
SLOW = ("--trace=fdatasync", "--inject=fdatasync:delay_enter=500ms")
FAILING = ("--trace=fdatasync", "--inject=fdatasync:error=EIO:delay_enter=300ms")
SUBSCRIBE = '<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>'


def together(work, clients, meanwhile=lambda: None):
    """The error tag of each, or None."""

    def attempt(number):
        try:
            work(clients[number], number)
        except RpcError as error:
            return error.tag

    with ThreadPoolExecutor(len(clients)) as pool:
        runs = [pool.submit(attempt, number) for number in range(len(clients))]
        wait_until(lambda: meanwhile() or all(run.done() for run in runs))
    return [run.result() for run in runs]


def write_own(session, number):
    write_text(session, f"e{number}", number)


def commit_own(session, number):
    write_text(session, f"e{number}", number, "candidate")
    session.call("<commit/>")


def create_same(session, number, **options):
    session.edit(top(entry("same", f"<text>{number}</text>", 'nc:operation="create"')), **options)


def create_same_and_go_on(session, number):
    create_same(session, number, error_option="continue-on-error")


def create_same_by_patch(session, _):
    error = session.refused(patch_rpc([("create", "/trial:top/entry=same", entry("same", "", f'xmlns="{T}"'))]))
    assert error.element.find(".//{*}yang-patch-status/{*}errors") is not None, "no edit is to blame"
    raise error


def syncs(trace):
    return len(re.findall(r"fdatasync\(", trace.read_text()))


@pytest.mark.parametrize(
    ("work", "flags"),
    [(write_own, []), (commit_own, []), (write_own, ["--startup"]), (write_own, ["--history=3"])],
    ids=["edits", "private commits", "startup", "short history"],
)
def test_each_writer_of_a_shared_sync_has_its_own_commit(start, work, flags):
    server = start(*FLAGS, *flags)
    connect = server.private_session if work is commit_own else server.session
    writers, listener = [connect() for _ in range(WRITERS)], server.session()
    listener.call(SUBSCRIBE)
    with traced(server, *SLOW) as trace:
        assert together(work, writers) == [None] * WRITERS
    assert syncs(trace) <= WRITERS // 2
    assert texts(server.session()) == {f"e{number}": str(number) for number in range(WRITERS)}
    assert server.log().count('datastore="running"') == WRITERS

    told = []
    while len(told) < WRITERS:
        told += [target.text for target in listener.notification().iterfind(".//{*}edit/{*}target")]
    # The first also creates the container, which is reported in its place.
    order = [re.search(r"e\d", target)[0] for target in told[1:]]

    kept = commits(server.session())[-WRITERS:]
    assert len(kept) == (3 if "--history=3" in flags else WRITERS)
    server.restart(signal.SIGKILL)
    session = server.session()
    survivors = [commit for commit in commits(session) if commit in kept]
    assert survivors == kept
    for later, commit in enumerate(reversed(survivors)):
        session.call(rollback(commit["id"], "candidate"))
        names = set(find(session.get_config(source="candidate"), "//t:entry/t:name/text()", t=T))
        assert names == {f"e{number}" for number in range(WRITERS)} - set(order[len(order) - later :])
        assert len(edits_of(session, commit["id"])) == 1


def test_a_writer_sees_those_before_it_in_the_same_sync(server):
    writers = [server.session() for _ in range(WRITERS)]

    def first_own_then_same(session, number):
        write_own(session, number)
        create_same(session, number)

    with traced(server, *SLOW):
        tags = together(first_own_then_same, writers)
    assert tags.count(None) == 1 and tags.count("data-exists") == WRITERS - 1
    assert texts(writers[0])["same"] == str(tags.index(None))


def test_of_conditional_writes_in_one_sync_only_one_succeeds(server, session):
    write_text(session, "a", "old")
    blocker, url, statuses = server.session(), f"{TOP}/entry=a/text", []
    with Https(server) as https:
        tag = https.request("GET", url).headers["ETag"]

    def put(_, number):
        with Https(server) as https:
            https.request("GET", url)
            statuses.append(https.request("PUT", url, {"trial:text": str(number)}, if_match=tag).status)

    slower = ("--trace=fdatasync", "--inject=fdatasync:delay_enter=2s")
    with traced(server, *slower) as trace, ThreadPoolExecutor() as pool:
        blocked = pool.submit(write_own, blocker, 0)
        wait_until(lambda: syncs(trace))
        together(put, [None] * 4)
        blocked.result()
    assert sorted(statuses) == [204, 412, 412, 412]


@pytest.mark.parametrize("work", [write_own, commit_own, create_same, create_same_and_go_on, create_same_by_patch])
def test_a_failed_sync_refuses_all_that_rested_on_it_and_nobody_has_seen_it(server, session, work):
    write_text(session, "kept", "1")
    connect = server.private_session if work is commit_own else server.session
    writers, listener, history = [connect() for _ in range(WRITERS)], server.session(), commits(session)
    listener.call(SUBSCRIBE)

    def look():
        assert texts(session) == {"kept": "1"} and commits(session) == history

    with traced(server, *FAILING):
        assert together(work, writers, look) == ["operation-failed"] * WRITERS
    look()
    write_text(session, "later", "2")
    assert "later" in "".join(listener.notification().itertext())
    if work is commit_own:
        writers[3].call("<commit/>")
    expected = {"kept": "1", "later": "2"} | ({"e3": "3"} if work is commit_own else {})
    assert texts(session) == expected
    server.restart(signal.SIGKILL)
    assert texts(server.session()) == expected


def test_nothing_of_a_shared_save_shows_while_its_sync_is_under_way(server, session):
    writers = [server.session() for _ in range(WRITERS)]
    with traced(server, *SLOW) as trace:

        def look():
            """strace notes a call that it holds up when it begins, and its result when it ends."""
            seen, finished = texts(session), trace.read_text().count("= 0")
            assert finished or not seen
            assert len(seen) < WRITERS or finished == syncs(trace)

        assert together(write_own, writers, look) == [None] * WRITERS
    assert len(texts(session)) == WRITERS


def test_a_write_that_is_not_on_disk_leaves_the_entity_tag_alone(server, session):
    write_text(session, "a", "old")
    write_text(session, "b", "later")
    url = f"{TOP}/entry=a/text"
    with Https(server) as https:
        tag = https.request("GET", url).headers["ETag"]

        def look():
            assert https.request("GET", url, if_none_match=tag).status == 304

        with traced(server, *FAILING):
            assert together(lambda writer, _: write_text(writer, "a", "lost"), [session], look) == ["operation-failed"]
        write_text(session, "b", "later still")
        look()
        assert https.request("PUT", url, {"trial:text": "new"}, if_match=tag).status == 204


def test_a_conflict_with_a_write_that_failed_cannot_be_settled_unseen(server, session):
    def write_all(writer, text):
        writer.edit(top("".join(entry(f"e{number}", f"<text>{text}</text>") for number in range(WRITERS))))

    write_all(session, "old")
    private = {number: server.private_session() for number in range(1, WRITERS, 2)}
    for number, own in private.items():
        write_text(own, f"e{number}", "mine", "candidate")

    def write_or_commit(client, number):
        # A commit is quicker to read than an edit, and the commits would all come first.
        time.sleep(number * 0.03)
        client.call("<commit/>") if number in private else write_all(client, "theirs")

    clients = [private.get(number) or server.session() for number in range(WRITERS)]
    with traced(server, *FAILING):
        assert together(write_or_commit, clients) == ["operation-failed"] * WRITERS
    for number, own in private.items():
        write_text(own, f"e{number}", "mine again", "candidate")
    write_all(session, "theirs")
    for own in private.values():
        assert "conflict" in own.refused("<commit/>").message
    assert set(texts(session).values()) == {"theirs"}

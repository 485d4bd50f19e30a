"""A disk that is full, fails to sync or holds a bad store, and a store that meets other modules."""

import re
import resource
import shutil
import signal
import struct
import subprocess
import zlib

import pytest

from support import NS, ROOT, RpcError, find, modules, text, yangd
from support.history import commits, rollback
from trust.clients import PATCH, Https
from trust.model import FLAGS, MODELS, TOP, T, entry, patch_body, patch_rpc, texts, top, write_text
from trust.strace import traced

LARGE = "x" * (2 << 20)


@pytest.fixture
def small_disk(tmp_path):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", tmp_path], capture_output=True).returncode:
        pytest.skip("a tmpfs cannot be mounted by this user")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def assert_each_door_refuses(server, session, tag):
    """Returns the last message."""
    before, history = texts(session), commits(session)
    target, as_json = "/trial:top/entry=refused", {"trial:entry": [{"name": "refused", "text": LARGE}]}
    with Https(server) as https:
        for reply in (
            https.request("POST", TOP, as_json),
            https.request("PATCH", "/restconf/data", patch_body([("create", target, as_json)]), PATCH),
        ):
            assert reply.status >= 400 and f'"{tag}"' in reply.body.decode()
    as_xml = entry("refused", f"<text>{LARGE}</text>", f'xmlns="{T}"')
    assert session.refused(patch_rpc([("create", target, as_xml)])).tag == tag
    write_text(session, "refused", LARGE, "candidate")
    assert session.refused("<commit/>").tag == tag
    assert session.refused("<commit><confirmed/></commit>").tag == tag
    session.call("<discard-changes/>")
    with pytest.raises(RpcError) as caught:
        write_text(session, "refused", LARGE)
    assert caught.value.tag == tag and texts(session) == before and commits(session) == history
    return caught.value.message


def assert_disk_agrees(server, expected):
    assert texts(server.session()) == expected
    server.restart(signal.SIGKILL)
    assert texts(server.session()) == expected


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_full_disk_refuses_a_change_and_takes_it_once_there_is_room(small_disk, start):
    server = start(*FLAGS, "--data-dir", small_disk / "data", https=True)
    write_text(server.session(), "kept", "1")
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_text(LARGE)
    assert "No space left" in assert_each_door_refuses(server, server.session(), "resource-denied")
    assert_disk_agrees(server, {"kept": "1"})
    (small_disk / "filler").unlink()
    write_text(server.session(), "later", LARGE[:100_000])
    assert_disk_agrees(server, {"kept": "1", "later": LARGE[:100_000]})


@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_limit_on_file_size_is_a_full_disk(server, session):
    write_text(session, "kept", "1")
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
    assert "too large" in assert_each_door_refuses(server, session, "resource-denied")
    write_text(session, "small", "2")
    assert_disk_agrees(server, {"kept": "1", "small": "2"})


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_a_log_that_cannot_grow_stops_no_change(start, log_format):
    server = start(*FLAGS, "--log-format", log_format)
    with (server.home / "log").open("a") as log:
        log.write("\n" * (1 << 20))
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
    write_text(server.session(), "kept", "1")
    assert "kept" not in server.log()
    assert_disk_agrees(server, {"kept": "1"})


@pytest.mark.parametrize("recovers", [True, False])
@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_a_failed_sync_refuses_the_change(server, session, recovers):
    write_text(session, "kept", "1")
    with traced(server, "--trace=fsync,fdatasync", "--inject=fsync,fdatasync:error=EIO"):
        assert "Input/output error" in assert_each_door_refuses(server, session, "operation-failed")
    if recovers:
        write_text(session, "later", "2")
    assert_disk_agrees(server, {"kept": "1"} | ({"later": "2"} if recovers else {}))


@pytest.mark.parametrize("recovers", [True, False])
def test_a_failed_sync_refuses_a_confirmation_but_not_the_way_back(server, session, recovers):
    write_text(session, "a", "trial", "candidate")
    session.call("<commit><confirmed/></commit>")
    with traced(server, "--trace=fsync,fdatasync", "--inject=fsync,fdatasync:error=EIO"):
        assert session.refused("<commit/>").tag == "operation-failed"
        session.call("<cancel-commit/>")
    trial, cancelled = commits(session)[-2:]
    assert cancelled["operation"] == "cancel-commit"
    if recovers:
        write_text(session, "later", "2")
    assert_disk_agrees(server, {"later": "2"} if recovers else {})
    session = server.session()
    assert (cancelled in commits(session)) == recovers
    session.call(rollback(trial["id"]))
    assert texts(session) == {"a": "trial"}


@pytest.mark.parametrize("door", ["netconf", "https"])
@pytest.mark.quick_transports
@pytest.mark.usefixtures("transport")
def test_the_answer_leaves_only_after_the_sync(server, session, door):
    """The sync is held up, which gives an early answer the time to overtake it."""
    calls = "--trace=pwrite64,fdatasync,write,writev,sendto,sendmsg"
    with Https(server) as https:
        https.request("GET", TOP)
        write_text(session, "a", "1")
        with traced(server, calls, "--inject=fdatasync:delay_enter=200ms") as trace:
            if door == "netconf":
                write_text(session, "a", "2")
            else:
                assert https.request("PUT", f"{TOP}/entry=a/text", {"trial:text": "2"}).status == 204
    kinds = {"write": r"pwrite64\(.*config\.store", "synced": r"fdatasync.*= 0", "send": r"<socket:"}
    events = [kind for line in trace.read_text().splitlines() for kind, mark in kinds.items() if re.search(mark, line)]
    assert events[:3] == ["write", "synced", "send"] and set(events[3:]) <= {"send"}


def of_format(version, store):
    start = store[:8] + struct.pack("<I", version)
    return start + struct.pack("<I", zlib.crc32(start)) + store[16:]


def refused_start(server, *flags):
    """The one line of a start that must fail and leave the store alone."""
    before = (server.home / "data/config.store").read_bytes()
    done = yangd("serve", "--listen=127.0.0.1:0", *flags, cwd=server.home)
    assert done.returncode == 1 and (server.home / "data/config.store").read_bytes() == before
    (message,) = done.stderr.splitlines()
    return message


def test_a_damaged_or_newer_store_stops_the_start_and_is_left_alone(server, session):
    write_text(session, "a", "precious")
    server.stop(signal.SIGKILL)
    file = server.home / "data/config.store"
    good = file.read_bytes()
    for bad in (b"", good[:100], good.replace(b"precious", b"previous"), bytes(len(good)), b"<config/>\n"):
        file.write_bytes(bad)
        assert "config.store is damaged" in refused_start(server, *FLAGS)
    file.write_bytes(of_format(3, good))
    assert "format 3, newer than" in refused_start(server, *FLAGS)
    file.write_bytes(good)
    assert texts(server.start().session()) == {"a": "precious"}


def test_the_store_of_the_first_version_is_served(start, tmp_path):
    fixture = ROOT / "tests/fixtures/store-v1"
    shutil.copy(fixture / "config.store", tmp_path)
    data = start(*modules(fixture, "shop", "annex"), "--data-dir", tmp_path).session().get_config()
    prefixes = {"s": "urn:example:shop", "a": "urn:example:annex"}
    assert text(data, "s:shop/s:name[@a:owner='me']", **prefixes) == 'Zürich "corner"\r\n]]>]]>'
    assert find(data, "//s:item[@yann:inactive]/s:id/text()", **prefixes) == ["i1"]


def test_data_and_annotations_outlast_a_time_without_their_module(start):
    def system(content, note=""):
        return f'<system xmlns="{NS["sys"]}" xmlns:t="{T}" {note}>{content}</system>'

    server = start("--module=ietf-system", *FLAGS)
    server.session().edit(top(entry("a", "<text>1</text>")) + system("<contact>ops</contact>", 't:note="ours"'))
    all_flags, server.flags = server.flags, [flag for flag in server.flags if flag != "--module=trial"]
    server.restart(signal.SIGKILL)
    assert re.search("(?i)warn.*trial", server.log())
    session = server.session()
    assert T not in {namespace for element in session.get_config().iter() for namespace in element.nsmap.values()}
    # Enough to have the store rewritten.
    session.edit(system(f"<location>{LARGE}</location>"))
    server.flags = all_flags
    server.restart()
    assert texts(server.session()) == {"a": "1"}
    assert text(server.session().get_config(), "//sys:system/@t:note", t=T) == "ours"


@pytest.mark.parametrize(
    ("new_text", "reason"),
    [("leaf text { type uint8; }", "long"), ("", "trial:text"), ("leaf text { type string; must '. = 1'; }", "must")],
)
def test_data_that_no_longer_fits_stops_the_start_with_the_way_out(server, session, tmp_path, new_text, reason):
    write_text(session, "a", "long")
    server.stop()
    model = (MODELS / "trial.yang").read_text()
    (tmp_path / "trial.yang").write_text(model.replace("leaf text { type string; }", new_text))
    message = refused_start(server, *modules(tmp_path, "trial"))
    assert "/trial:top/entry[name='a']/" in message and reason in message and "yangd export" in message
    assert texts(server.start().session()) == {"a": "long"}

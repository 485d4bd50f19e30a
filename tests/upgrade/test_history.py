"""The history across changes of the modules, and of the store's format."""

import shutil
import signal
import struct
import zlib

import pytest

from support import ROOT, modules, yangd
from support.history import commits, edits_of, get_commit, ids, newest, rollback

BOX = (
    "container box { leaf size { type %s; } leaf name { type string; } list slot { key id; leaf id { type uint8; } } }"
)
EXTRA = 'import box { prefix b; } augment "/b:box/b:slot" { leaf colour { type string; } }'


def put(session, content):
    session.edit(f'<box xmlns="urn:box">{content}</box>')
    return newest(session)


def coloured(colour, attributes=""):
    return f'<slot><id>1</id><colour xmlns="urn:extra" {attributes}>{colour}</colour></slot>'


def test_only_the_commits_that_no_longer_fit_are_refused(site):
    session = site.serve(box=BOX % "string")
    early, unfit, late = (put(session, f"<size>{size}</size>") for size in (1, "huge", 3))
    session = site.serve(box=BOX % "uint8")
    message = session.refused(rollback(unfit)).message
    assert "no longer fits" in message and "/box:box/size" in message and "huge" in message
    for request in (rollback(unfit), get_commit(unfit)):
        assert "huge" not in site.server.session("bob").refused(request).message
    assert newest(session) == late
    session.call(rollback(early))
    assert site.texts(session.get_config(), "size") == ["1"]


@pytest.mark.parametrize("has_startup", [False, True])
def test_a_module_that_leaves_and_returns_is_an_entry_each_time(site, has_startup):
    flags = ["--startup"] * has_startup

    def save(session):
        if has_startup:
            session.call("<copy-config><source><running/></source><target><startup/></target></copy-config>")

    session = site.serve(*flags, box=BOX % "uint8", extra=EXTRA)
    plain, red = put(session, "<slot><id>1</id></slot>"), put(session, coloured("red"))
    save(session)
    session = site.serve(*flags, box=BOX % "uint8")
    assert [entry["operation"] for entry in commits(session)[-2:]] == ["edit-config", "boot"]
    assert "module extra is not loaded" in session.refused(rollback(red)).message
    session.call(rollback(plain, "candidate"))
    # Enough for a compaction.
    away = [put(session, f"<name>{letter * 600_000}</name>") for letter in "abc"][-1]
    save(session)
    assert newest(site.serve(*flags)) == away
    assert "left out" in yangd("history", red, *site.module_flags, cwd=site.home).stderr
    session = site.serve(*flags, box=BOX % "uint8", extra=EXTRA)
    assert edits_of(session, away + 1) == [("create", "/box:box/slot=1/extra:colour")]
    for number, colours, names in ((away, [], 1), (red, ["red"], 0)):
        session.call(rollback(number))
        data = session.get_config()
        assert (site.texts(data, "colour"), len(site.texts(data, "name"))) == (colours, names)


def test_unsaved_data_that_no_longer_fits_does_not_stop_the_start(site):
    session = site.serve("--startup", box=BOX % "string")
    fit, unfit = put(session, "<size>1</size>"), put(session, "<size>huge</size>")
    session = site.serve("--startup", box=BOX % "uint8")
    assert newest(session) == unfit + 1 and "huge" in session.refused(rollback(unfit)).message
    session.call(rollback(fit))
    assert site.texts(session.get_config(), "size") == ["1"]


def test_the_command_needs_only_that_commit_to_fit(site):
    session = site.serve(box=BOX % "string")
    early, _ = put(session, "<size>1</size>"), put(session, "<size>huge</size>")
    site.load(box=BOX % "uint8")
    assert "size 1" in yangd("history", early, *site.module_flags, cwd=site.home).stdout


def test_a_new_constraint_refuses_a_rollback(site):
    session = site.serve(box=BOX % "uint8")
    large, _ = put(session, "<size>9</size>"), put(session, "<size>1</size>")
    assert site.serve(box=BOX % "uint8; must '. < 5'").refused(rollback(large)).app_tag == "must-violation"


SHOP = modules(ROOT / "tests/fixtures/store-v1", "shop", "annex")


def copy_of(version, folder):
    shutil.copy(ROOT / f"tests/fixtures/store-v{version}/config.store", folder)
    return ["--data-dir", folder, *SHOP]


def test_format_1_migrates_whole_wherever_a_kill_comes(start, tmp_path):
    flags, file = copy_of(1, tmp_path), tmp_path / "config.store"
    old, exported = file.read_bytes(), yangd("export", *flags).stdout
    assert yangd("history", *flags).stdout.count("\n") == 1 and file.read_bytes() == old
    start(*flags).stop(signal.SIGKILL)
    new, migrated = file.read_bytes(), yangd("export", *flags).stdout
    end = old.rindex(b"done") + 4
    assert (old[8], new[8], new[40:end]) == (1, 2, old[40:end])
    assert exported.split("<shop", 1)[1] == migrated.split("<shop", 1)[1]
    # The header is synced first, and then comes a record like any other.
    header = with_version_2(old)
    new_end = new.rindex(b"done") + 4
    for written in (end, end + 8, (end + new_end) // 16 * 8, new_end):
        file.write_bytes(header + new[40:written].ljust(len(old) - 40, b"\0"))
        server = start(*flags)
        assert ids(server.session()) == [1] and yangd("export", *flags).stdout == migrated
        server.stop()


def with_version_2(store):
    start = store[:8] + struct.pack("<I", 2)
    header = start + struct.pack("<I", zlib.crc32(start)) + store[16:36]
    return header + struct.pack("<I", zlib.crc32(header))


def test_format_2_opens_with_its_history(start, tmp_path):
    flags, fixture = copy_of(2, tmp_path), ROOT / "tests/fixtures/store-v2"
    assert yangd("history", *flags).stdout == (fixture / "history.txt").read_text()
    session = start(*flags, "--startup").session()
    assert commits(session)[-1]["operation"] == "boot"
    for number, name in ((3, "second"), (4, "unsaved"), (5, "last"), (2, "first")):
        session.call(rollback(number))
        assert session.get_config().findtext("{*}shop/{*}name") == name

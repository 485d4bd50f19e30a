"""The exchanges of RFC 8072 appendix A, each in both encodings.

docs/reference/standards.md lists where the print differs.
"""

import pytest

from restconf.curl import DATA, edit, yang_patch
from restconf.jukebox import ALBUM, BRIDGE_BURNING, DEAR_ROSEMARY, PLAYLIST, ROPE, jukebox, song_id, track


@pytest.fixture
def box(serve, encoding):
    data = jukebox([BRIDGE_BURNING], [track(index, "Bridge Burning") for index in (1, 2, 3, 5, 7)])
    return serve(models=["example-jukebox", "foo", "bar", "baz"], encoding=encoding, init=data)


def succeeds(client, path, *edits, patch_id, **more):
    reply = client.patch(path, yang_patch(*edits, patch_id=patch_id, **more))
    reply.expect(200, {"ietf-yang-patch:yang-patch-status": {"patch-id": patch_id, "ok": [None]}})
    assert reply.headers["Last-Modified"]


def create(song, member="example-jukebox:song"):
    return edit("create", "/song=" + song["name"].replace(" ", "%20"), {member: [song]})


def test_rfc8072_a11_add_resources_error(box):
    edits = map(create, [BRIDGE_BURNING, ROPE, DEAR_ROSEMARY])
    reply = box.patch(ALBUM, yang_patch(*edits, patch_id="add-songs-patch"))
    error = {
        "error-type": "application",
        "error-tag": "data-exists",
        "error-path": song_id("Bridge Burning"),
        "error-message": reply.message,
    }
    report = {"edit": [{"edit-id": "edit1", "errors": {"error": [error]}}]}
    reply.expect(409, {"ietf-yang-patch:yang-patch-status": {"patch-id": "add-songs-patch", "edit-status": report}})
    assert reply.headers["Last-Modified"]
    assert box.get(ALBUM).values("location") == [BRIDGE_BURNING["location"]]


def test_rfc8072_a12_add_resources_success(box):
    succeeds(box, ALBUM, create(ROPE, "song"), create(DEAR_ROSEMARY, "song"), patch_id="add-songs-patch-2")
    box.get(f"{ALBUM}/song=Rope").expect(200, {"example-jukebox:song": [ROPE]})
    box.get(f"{ALBUM}/song=Dear%20Rosemary").expect(200, {"example-jukebox:song": [DEAR_ROSEMARY]})


def test_rfc8072_a13_insert_list_entry(box):
    value = {"example-jukebox:song": [track(6, "Bridge Burning")]}
    step = edit("insert", "/song=6", value, point="/song=5", where="after")
    succeeds(box, PLAYLIST, step, patch_id="insert-song-patch", comment="Insert song 6 after song 5")
    assert box.get(PLAYLIST).values("index") == list("123567")


def test_rfc8072_a14_move_list_entry(box):
    step = edit("move", "/song=1", point="/song=3", where="after")
    succeeds(box, PLAYLIST, step, patch_id="move-song-patch", comment="Move song 1 after song 3")
    assert box.get(PLAYLIST).values("index") == list("23157")


def test_rfc8072_a15_edit_datastore_resource(box):
    steps = [
        edit("create", "/foo:X", {"foo:X": 42}),
        edit("merge", "/bar:Y", {"bar:Y": {"A": "test1", "B": 99}}),
        edit("replace", "/baz:Z=2", {"baz:Z": [{"C": 2, "D": 100, "E": False}]}),
    ]
    succeeds(box, DATA, *steps, patch_id="datastore-patch-1", comment="Edit 3 top-level data nodes at once")
    for step in steps:
        box.get(DATA + step["target"]).expect(200, step["value"])

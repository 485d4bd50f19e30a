"""The older forms of draft-ietf-netconf-yang-patch-05 and draft-lhotka-netmod-yang-annotations-00."""

import json

import pytest

from restconf.curl import DATA, INACTIVE, LAB, TYPE, Curl, edit, yang_patch
from restconf.jukebox import ALBUM, BRIDGE_BURNING, DEAR_ROSEMARY, PLAYLIST, ROPE, jukebox, track
from support import find

PATCH = {"content_type": "application/yang.patch+json", "accept": "application/yang.patch-status+json"}
PLAIN = {"content_type": "application/yang.data+json"}


@pytest.fixture
def box(serve):
    tracks = [track(index, "Bridge Burning") for index in (1, 2, 3)]
    return serve(models=["example-jukebox"], init=jukebox([BRIDGE_BURNING], tracks))


def test_the_patch_drafts_songs_are_named_by_their_values(box):
    steps = [edit("create", "/song", {"song": song}) for song in (BRIDGE_BURNING, ROPE, DEAR_ROSEMARY)]
    reply = box.patch(ALBUM, yang_patch(*steps, patch_id="add-songs-patch"), **PATCH)
    assert reply.refusal == (409, "data-exists") and reply.values("edit-id") == ["edit1"]
    reply = box.patch(ALBUM, yang_patch(*steps[1:], patch_id="add-songs-patch-2"), **PATCH)
    reply.expect(200, {"ietf-yang-patch:yang-patch-status": {"patch-id": "add-songs-patch-2", "ok": [None]}})
    assert reply.headers["Content-Type"] == "application/yang-data+json"
    assert box.get(ALBUM).json["example-jukebox:album"][0]["song"] == [BRIDGE_BURNING, DEAR_ROSEMARY, ROPE]


def test_the_patch_drafts_move_takes_predicates_and_no_patch_id(box):
    printed = edit("move", "/song/1", point="/song3", where="after")
    assert '"song=1"' in box.patch(PLAYLIST, yang_patch(printed), **PATCH).expect(400).message
    step = {"edit-id": "1"} | edit("move", "/song[index='1']", point='/song[index="3"]', where="after")
    reply = box.patch(PLAYLIST, json.dumps({"yang-patch": {"edit": step}}), **PATCH)
    reply.expect(200, {"ietf-yang-patch:yang-patch-status": {"ok": [None]}})
    assert box.get(PLAYLIST).values("index") == ["2", "3", "1"]


def test_the_patch_drafts_media_types_need_no_suffix(either):
    media = {"content_type": "application/yang.patch", "accept": "application/yang.patch-status"}
    either.patch(LAB, yang_patch(edit("create", "/name", {"example-lab:name": "<{"})), **media).expect(200)
    assert either.get(LAB).value("name") == "<{"


def test_the_annotation_drafts_requests(start):
    web = Curl(start(https=True))
    interfaces, resolver = f"{DATA}/ietf-interfaces:interfaces", f"{DATA}/ietf-system:system/dns-resolver"
    web.post(interfaces, {"interface": {"name": "eth0", "type": "iana-if-type:ethernetCsmacd"}}).expect(201)
    web.post(resolver, {"server": {"name": "eth0", "udp-and-tcp": {"address": "192.0.2.1"}}}).expect(201)

    deactivate = {"@": {INACTIVE: True}}
    assert '"interface=eth0"' in web.patch(f"{interfaces}/interface/name=eth0", deactivate, **PLAIN).expect(400).message
    web.patch(f"{interfaces}/interface=eth0", deactivate, **PLAIN).expect(204)

    typed = {"@address": {TYPE: "ietf-inet-types:ipv6-address"}, "address": "2001:db8:0:2::1"}
    assert '"server=eth0"' in web.put(f"{resolver}/server/name=eth0/udp-and-tcp/address", typed, **PLAIN).message
    web.put(f"{resolver}/server=eth0/udp-and-tcp/address", typed, **PLAIN).expect(204)

    stored = web.server.session().get_config()
    assert find(stored, "if:interfaces/if:interface[if:type]/@yann:inactive") == ["true"]
    assert find(stored, ".//sys:address[.='2001:db8:0:2::1']/@yann:type") == ["ietf-inet-types:ipv6-address"]


def test_lone_metadata_annotates_any_node_but_replaces_none(web):
    web.set_lab(name="n", label=["x"], host=[{"id": "a", "port": 1}])
    note = {"example-lab:note": "seen"}
    for path in ("", "/name", "/label=x", "/host=a"):
        web.patch(LAB + path, {"@": note}).expect(204)
    web.patch(f"{LAB}/host=z", {"@": note}).expect(404)
    assert "PATCH" in web.put(f"{LAB}/host=a", {"@": {INACTIVE: True}}).expect(400).message
    web.patch(LAB, yang_patch(edit("replace", "/host=a", {"@": note}))).expect(400)
    members = {
        "name": "n",
        "@name": note,
        "label": ["x"],
        "@label": [note],
        "host": [{"@": note, "id": "a", "port": 1}],
    }
    web.get(LAB).expect(200, {"example-lab:lab": {"@": note} | members})


def test_lone_metadata_keeps_the_content_of_anydata(web):
    web.set_lab(blob={"example-lab:a": 1})
    web.patch(f"{LAB}/blob", {"@": {INACTIVE: True}}).expect(204)
    assert web.patch(f"{LAB}/blob", {"@": {}}).value("error-path") == "/example-lab:lab/blob"
    web.get(f"{LAB}/blob").expect(200, {"example-lab:blob": {"@": {INACTIVE: True}, "example-lab:a": 1}})


def test_a_module_may_be_left_out_where_only_one_fits(serve):
    web = serve("--module=example-twin")
    web.post(DATA, {"lab": {"name": "n"}}).expect(201)
    web.get(f"{DATA}/lab/name").expect(200, {"example-lab:name": "n"})
    for reply in (web.get(f"{DATA}/shared"), web.post(DATA, {"shared": {}})):
        assert "example-lab" in reply.message and "example-twin" in reply.message

"""The exchanges of RFC 8040 appendix B and of its text, in both encodings.

docs/reference/standards.md lists where the print differs. Those of B.3.6 to B.3.8 are in test_streams.py and main.rs.
"""

import pytest

from restconf.curl import DATA, RPC
from restconf.jukebox import ALBUM, ARTIST, BRIDGE_BURNING, JUKEBOX, PLAYLIST, ROPE, album, jukebox, song, track

MODELS = ["example", "example-events", "example-jukebox", "example-system", "example-top"]
SONGS = [BRIDGE_BURNING, ROPE, song("Wasting Light", "/media/foo/a7/wasting-light.mp3", 286)]
TRACKS = [track(1, "Rope"), track(2, "Bridge Burning")]
NEW_ALBUMS = [
    {"name": "Foo Fighters", "album": [{"name": "One by One", "year": 2012}]},
    {"name": "Nick Cave and the Bad Seeds", "album": [{"name": "Tender Prey", "year": 1988}]},
]
CAPABILITY = "urn:ietf:params:restconf:capability:"


@pytest.fixture
def box(serve, encoding):
    return lambda **documents: serve(models=MODELS, encoding=encoding, **documents)


def is_stamped(reply):
    return reply.headers["ETag"] and reply.headers["Last-Modified"]


def created(client, reply, path):
    assert reply.expect(201).headers["Location"] == client.origin + path and is_stamped(reply)


def test_rfc8040_b1_discovery(box):
    web = box()
    meta = web.as_user(None).get("/.well-known/host-meta", accept="application/xrd+xml").expect(200)
    assert meta.headers["Content-Type"] == "application/xrd+xml"
    assert meta.xml.tag == "{http://docs.oasis-open.org/ns/xri/xrd-1.0}XRD"
    assert [dict(link.attrib) for link in meta.xml] == [{"rel": "restconf", "href": "/restconf"}]
    root = {"data": {}, "operations": {}, "yang-library-version": "2019-01-04"}
    web.get("/restconf").expect(200, {"ietf-restconf:restconf": root})
    web.get("/restconf/yang-library-version").expect(200, {"ietf-restconf:yang-library-version": "2019-01-04"})

    library = f"{DATA}/ietf-yang-library:modules-state"
    state = web.get(library).expect(200)
    assert state.value("module-set-id") and set(state.values("conformance-type")) == {"implement", "import"}
    entry = {
        "name": "example-jukebox",
        "revision": "2016-08-15",
        "schema": f"{web.origin}/yang/example-jukebox@2016-08-15.yang",
        "namespace": "http://example.com/ns/example-jukebox",
        "conformance-type": "implement",
    }
    web.get(f"{library}/module=example-jukebox,2016-08-15").expect(200, {"ietf-yang-library:module": [entry]})
    web.get(f"{library}/module=example-jukebox,2016-08-15/schema").expect(
        200, {"ietf-yang-library:schema": entry["schema"]}
    )

    offered = web.get(f"{DATA}/ietf-restconf-monitoring:restconf-state/capabilities").values("capability")
    names = ["with-defaults", "depth", "fields", "filter", "replay", "yang-patch"]
    assert {f"{CAPABILITY}defaults:1.0?basic-mode=explicit", *(f"{CAPABILITY}{n}:1.0" for n in names)} <= set(offered)


def test_rfc8040_b21_b22_create_and_detect_a_change(box):
    web = box()
    created(web, web.post(DATA, {"example-jukebox:jukebox": {}}), JUKEBOX)
    created(web, web.post(f"{JUKEBOX}/library", {"example-jukebox:artist": [{"name": "Foo Fighters"}]}), ARTIST)
    reply = web.post(ARTIST, {"example-jukebox:album": [{"name": "Wasting Light", "year": 2011}]})
    created(web, reply, ALBUM)

    genre = {"example-jukebox:genre": "example-jukebox:alternative"}
    assert is_stamped(
        web.patch(f"{ALBUM}/genre", genre, if_unmodified_since="Thu, 26 Jan 2017 20:56:30 GMT").expect(412)
    )
    web.get(f"{ALBUM}/genre").expect(404)


def test_rfc8040_b23_to_b25_edit_and_replace(box):
    web = box(init=jukebox())
    new = {"example-jukebox:jukebox": {"library": {"artist": NEW_ALBUMS}}}
    system = {"example-system:system": {"enable-jukebox-streaming": True}}
    web.patch(DATA, {"ietf-restconf:data": system | new}).expect(204)
    web.get(f"{DATA}/example-system:system").expect(200, system)
    assert web.get(JUKEBOX).values("year") == ["2012", "2011", "1988"]

    web.put(DATA, {"ietf-restconf:data": new}).expect(204)
    web.get(f"{DATA}?content=config").expect(200, {"ietf-restconf:data": new})

    nick = f"{JUKEBOX}/library/artist=Nick%20Cave%20and%20the%20Bad%20Seeds"
    artist = {"name": "Nick Cave and the Bad Seeds", "album": [{"name": "The Good Son", "year": 1990}]}
    web.patch(nick, {"example-jukebox:artist": [artist]}).expect(204)
    assert web.get(nick).values("year") == ["1988", "1990"]


def test_rfc8040_b31_content(box):
    def events(*leaves):
        down = {"name": "interface-down", "description": "Interface down notification count", "event-count": 4}
        up = {"name": "interface-up", "description": "Interface up notification count", "event-count": 42}
        return {"example-events:events": {"event": [{k: e[k] for k in ("name", *leaves)} for e in (down, up)]}}

    web, path = box(init=events("description"), state=events("event-count")), f"{DATA}/example-events:events"
    web.get(path).expect(200, events("description", "event-count"))
    web.get(f"{path}?content=all").expect(200, events("description", "event-count"))
    assert is_stamped(web.get(f"{path}?content=config").expect(200, events("description")))
    assert not is_stamped(web.get(f"{path}?content=nonconfig").expect(200, events("event-count")))


def test_rfc8040_b32_depth(box):
    web = box(init=jukebox(SONGS, TRACKS))
    web.get(f"{JUKEBOX}?depth=unbounded").expect(200, jukebox(SONGS, TRACKS))
    web.get(f"{JUKEBOX}?depth=1").expect(200, {"example-jukebox:jukebox": {}})
    three_levels = {
        "library": {"artist": [{"name": "Foo Fighters"}]},
        "playlist": [{"name": "Foo-One", "description": "example playlist 1", "song": [{"index": 1}, {"index": 2}]}],
        "player": {"gap": "0.5"},
    }
    web.get(f"{JUKEBOX}?depth=3").expect(200, {"example-jukebox:jukebox": three_levels})


def test_rfc8040_b33_fields(box):
    web = box()
    whole = web.get(f"{DATA}/ietf-yang-library:modules-state", accept="application/yang-data+json").json
    listed = [{key: m[key] for key in ("name", "revision")} for m in whole["ietf-yang-library:modules-state"]["module"]]
    assert {"name": "example-jukebox", "revision": "2016-08-15"} in listed
    reply = web.get(f"{DATA}?fields=ietf-yang-library:modules-state/module(name;revision)")
    reply.expect(200, {"ietf-restconf:data": {"ietf-yang-library:modules-state": {"module": listed}}})


def test_rfc8040_b34_b35_insert_and_point(box):
    web = box(init=jukebox(SONGS, [track(9, "Rope")]))
    created(web, web.post(f"{PLAYLIST}?insert=first", {"example-jukebox:song": [TRACKS[0]]}), f"{PLAYLIST}/song=1")
    query = "insert=after&point=%2Fexample-jukebox%3Ajukebox%2Fplaylist%3DFoo-One%2Fsong%3D1"
    created(web, web.post(f"{PLAYLIST}?{query}", {"example-jukebox:song": [TRACKS[1]]}), f"{PLAYLIST}/song=2")
    web.get(JUKEBOX).expect(200, jukebox(SONGS, [*TRACKS, track(9, "Rope")]))


def test_rfc8040_b39_with_defaults(box):
    def interfaces(**leaves):
        return {"example:interfaces": {"interface": [{"name": "eth1", **leaves}]}}

    def expect(query, leaves):
        reply = web.get(f"{DATA}/example:interfaces/interface=eth1{query}")
        reply.expect(200, {"example:interface": [{"name": "eth1", "status": "up", **leaves}]})

    web = box(init=interfaces(), state=interfaces(status="up"))
    expect("", {})
    expect("?with-defaults=report-all", {"mtu": 1500})
    expect("?with-defaults=report-all-tagged", {"mtu": 1500, "@mtu": {"ietf-netconf-with-defaults:default": True}})


def test_rfc8040_sections_3_and_4(box):
    counts = {"artist-count": 42, "album-count": 59, "song-count": 374}
    web = box(init=jukebox(), state={"example-jukebox:jukebox": {"library": counts}})
    web.get(f"{JUKEBOX}/library?content=nonconfig").expect(200, {"example-jukebox:library": counts})
    assert web.get(RPC).values("play") == [""]

    document = {"example-jukebox:album": [album()]}
    assert is_stamped(web.get(ALBUM).expect(200, document))
    tag = web.put(ALBUM, document).expect(204).headers["ETag"]
    assert is_stamped(web.patch(ALBUM, {"example-jukebox:album": [{"year": 2012}]}, if_match=tag).expect(204))
    web.get(ALBUM).expect(200, {"example-jukebox:album": [album() | {"year": 2012}]})
    web.delete(ALBUM).expect(204)
    assert web.get(ALBUM).refusal == (404, "invalid-value")
    assert web.post(DATA, {"example-jukebox:jukebox": {}}).refusal == (409, "data-exists")


def test_rfc8040_section_353_keys(box):
    web, top = box(), f"{DATA}/example-top:top"
    entry = {"example-top:list1": [{"key1": ',\'":" /', "key2": "", "key3": "foo"}]}
    created(web, web.post(top, entry), f"{top}/list1=%2C%27%22%3A%22%20%2F,,foo")
    web.get(f'{top}/list1=%2C%27"%3A"%20%2F,,foo').expect(200, entry)
    assert web.get(f"{top}/list1=a,b").refusal == (400, "invalid-value")
    created(web, web.post(top, {"example-top:Y": [7]}), f"{top}/Y=7")
    web.get(f"{top}/Y=007").expect(200, {"example-top:Y": [7]})

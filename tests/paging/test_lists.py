"""Pages of each kind of list, and where paging meets access control, inactive nodes, state and edits."""

import pytest

from paging.club import CLUB, LPG, MEMBERS, Door, Page, Refused, url
from restconf.curl import DATA, INACTIVE, datastore, edit, yang_patch

LONG = 600


def hall(name, numbers, **more):
    return {"club:hall": {name: [{"number": number, **more} for number in numbers]}}


def texts(numbers):
    return [str(number) for number in numbers]


def restrict(web, *rules):
    """Gives bob's client, with these paths and actions as his rules."""
    named = [
        {"name": str(number), "path": f"/club:{path}", "access-operations": "read", "action": action}
        for number, (path, action) in enumerate(rules)
    ]
    groups = {"group": [{"name": "g", "user-name": ["bob"]}]}
    nacm = {"groups": groups, "rule-list": [{"name": "l", "group": ["g"], "rule": named}]}
    assert web.put(f"{DATA}/ietf-netconf-acm:nacm", {"ietf-netconf-acm:nacm": nacm}).status in (201, 204)
    return web.as_user("bob")


@pytest.mark.parametrize(("name", "flags"), [("seat", ()), ("queue", ()), ("seat", ("--keep-order",))])
def test_cursors_walk_a_long_list_both_ways_and_into_what_only_state_has(serve, name, flags):
    given = [number * 7 % LONG for number in range(LONG)]
    web = serve(*flags, config=hall(name, given), state=hall(name, [902, 3, 900, 901], taken=True))
    door, path = Door(web, "xpath"), f"hall/{name}"
    configured = texts(sorted(given) if name == "seat" and not flags else given)
    for store, expected in ("running", configured), ("operational", door.page(path).entries):
        assert expected[:LONG] == configured and len(expected) == LONG + 3 * (store == "operational")
        for limit in 43, 301:
            assert door.walk(path, store, limit=limit) == expected
            assert door.walk(path, store, limit=limit, direction="backwards") == expected[::-1]
    assert sorted(door.walk(path, limit=1, where="taken = 'true'")) == ["3", "900", "901", "902"]

    first = door.page(path, "running", limit=10)
    assert first.notes["remaining"] == str(LONG - 10)
    assert door.page(path, "running", limit=10, offset=20).notes == {"remaining": str(LONG - 30)}
    assert door.page(path, "running", limit=10, cursor=first.notes["next"]).notes["remaining"] == "unknown"


def test_a_cursor_outlives_changes_behind_it_and_a_restart_but_not_its_entry(web):
    door = Door(web, "json")
    cursor = door.page(MEMBERS, limit=2).notes["next"]
    changes = [
        edit("delete", "/member=eric"),
        edit("insert", "/member=new", {"club:member": [{"id": "new"}]}, where="first"),
        edit("move", "/member=joe", where="first"),
    ]
    web.patch(f"{DATA}/club:members", yang_patch(*changes)).expect(200)
    web.server.restart()
    assert door.page(MEMBERS, "running", cursor=cursor).entries == ["alice", "lin"]
    web.delete(f"{DATA}/club:{MEMBERS}=alice").expect(204)
    assert web.get(url(MEMBERS, "running", cursor=cursor)).refusal == (404, "invalid-value")


def test_any_key_has_a_cursor(serve):
    names = ["a", "", "~", "å?>>&/ +", "z"]
    bookings = [{"room": room, "slot": slot} for room in ("", "b") for slot in (1, "x,y")]
    config = {"club:members": {"member": [{"id": name} for name in names]}, "club:hall": {"booking": bookings}}
    door = Door(serve(config=config, state={}), "json")
    assert door.walk(MEMBERS, limit=1) == names
    assert door.walk("hall/booking", limit=1) == ["", "", "b", "b"]
    assert door.page("hall/booking", where="room = 'b' and slot = 'x,y'").entries == ["b"]


def test_state_lists_and_default_leaf_lists_are_paged_by_offset(door):
    assert door.page("audit/event", offset=1, limit=3) == Page(["b", "c", "a"], {"remaining": "1"})
    assert door.page("audit/event", where="who = 'a'", limit=1) == Page(["a"], {"remaining": "1"})
    assert door.page("audit/load", direction="backwards", offset=3).entries == ["1", "1"]
    days = door.page(f"{MEMBERS}=bob/favorites/days", direction="backwards", limit=2)
    assert days == Page(["sun", "fri"], {"remaining": "1"})


def test_where_sees_defaults_other_lists_and_state_that_is_not_shown(web, door):
    assert door.page(MEMBERS, "running", where="visible = 'true'").entries == ["bob", "alice", "lin", "joe"]
    assert door.page(MEMBERS, where="id = 'joe' or club:id = 'eric' or id = 'nobody'").entries == ["eric", "joe"]
    assert door.page(MEMBERS, where="id = current()/id").entries == door.page(MEMBERS, offset=0).entries
    assert door.page(MEMBERS, where="substring(id, 1, 1) = /audit/event/who").entries == ["bob", "alice"]
    assert door.page(MEMBERS, where="no-such-node") == door.page("hall/seat", limit=1) == Page([], {})
    assert web.get(url(MEMBERS, fields="email", where="stats/joined = '2021-07-09'")).values("id") == ["lin"]


def test_where_has_one_budget_which_a_key_hardly_touches(serve):
    web = serve("--max-xpath-work=500", config=hall("seat", range(LONG)), state={})
    assert web.get(url("hall/seat", where="number = 599")).values("number") == ["599"]
    assert web.get(url("hall/seat", where="contains(number, '599')")).refusal == (409, "resource-denied")


def test_inactive_entries_count_only_in_the_stored_view(serve, kind):
    web = serve("--startup", config=hall("seat", range(LONG)), state={})
    for number in 1, 500:
        web.patch(f"{DATA}/club:hall/seat={number}", {"@": {INACTIVE: True}}).expect(204)
    door = Door(web, kind)
    for store in "running", "candidate", "startup", "intended", "operational":
        is_active = store in ("intended", "operational")
        page = door.page("hall/seat", store, limit=2)
        assert page.entries == (["0", "2"] if is_active else ["0", "1"])
        assert page.notes["remaining"] == str(LONG - 2 - 2 * is_active)
    cursor = door.page("hall/seat", "running", limit=1).notes["next"]
    assert door.page("hall/seat", "running", cursor=cursor, limit=1).entries == ["1"]
    with pytest.raises(Refused):
        door.page("hall/seat", "intended", cursor=cursor)


def test_pages_are_the_same_whether_hidden_entries_exist_or_not(web, kind):
    rules = [(f"{MEMBERS}[id='eric']", "deny"), (f"{MEMBERS}[id='joe']", "deny"), (f"{MEMBERS}/secret", "deny")]
    door = Door(restrict(web, *rules), kind)
    queries = [{"limit": 1}, {"limit": 3}, {"offset": 4}, {"cursor": "ZXJpYw=="}, {"cursor": "YWxpY2U=", "limit": 1}]
    queries += [{"where": test} for test in ("id = 'eric'", "secret", "count(../member) = 3", "../member/id = 'joe'")]

    def answers():
        for query in queries:
            try:
                yield door.page(MEMBERS, "running", **query)
            except Refused as refusal:
                yield refusal.args

    before = list(answers())
    assert before[0] == Page(["bob"], {"remaining": "2", "next": "YWxpY2U=", "previous": ""})
    for path in "eric", "joe", "lin/secret":
        web.delete(f"{DATA}/club:{MEMBERS}={path}").expect(204)
    assert list(answers()) == before


def test_a_restricted_users_counts_are_of_what_he_may_read(serve):
    web = serve(config=hall("seat", range(LONG)), state={})

    def remaining(*rules):
        bob = restrict(web, *rules)
        (counted,) = bob.get(url("hall", "running", sublist_limit=1)).values("remaining")
        assert Door(bob, "json").page("hall/seat", "running", limit=1).notes["remaining"] == counted
        return counted

    assert remaining(("hall/seat/guest", "deny")) == str(LONG - 1)
    assert remaining(("hall/seat[number='7']", "deny")) == remaining(("hall/seat[number='9999']", "deny")) == "unknown"
    few = [(f"hall/seat[number='{number}']", "permit") for number in (500, 20, 9999, 3)]
    assert remaining(*few, ("hall/seat", "deny")) == "2"
    assert Door(web.as_user("bob"), "json").walk("hall/seat", limit=1, direction="backwards") == ["500", "20", "3"]
    assert Door(restrict(web, ("hall/seat", "deny")), "json").page("hall/seat", limit=1) == Page([], {})


def test_paging_combines_with_depth_fields_content_defaults_and_origin(serve):
    config = hall("seat", range(LONG))
    for number in 100, 200, 300:
        config["club:hall"]["seat"][number]["guest"] = "g"
    config["club:members"] = {"member": [{"id": "a"}, {"id": "b"}]}
    web = serve(config=config, state=hall("seat", [598, 599], taken=True))

    def seats(store, **query):
        reply = web.get(url("hall", store, sublist_limit=1, **query))
        return reply.values("number"), reply.values("remaining")

    assert seats("running", depth=2) == seats("running", fields="seat(number;guest)") == (["0"], ["599"])
    assert seats("running", fields="seat/guest") == (["100"], ["unknown"])
    assert seats(None, content="nonconfig") == (["598"], ["1"])
    reply = web.get(url(MEMBERS, "operational", limit=1, depth=2, with_defaults="report-all-tagged") + "&with-origin")
    notes = {f"{LPG}:remaining": 1, f"{LPG}:next": "Yg==", f"{LPG}:previous": ""}
    (entry,) = reply.json["club:member"]
    assert entry["@"] == notes | {"ietf-origin:origin": "ietf-origin:intended"}
    assert entry["@visible"]["ietf-netconf-with-defaults:default"] and entry["favorites"] is not None


def test_a_page_can_be_merged_back_but_cannot_replace_its_list(web):
    members, running = f"{DATA}/club:members", datastore("running")
    before = web.get(running).body
    cut = web.get(url("members", "running", sublist_limit=1)).json
    web.patch(members, cut).expect(204)
    page = web.get(url(MEMBERS, "running", limit=2)).json["club:member"]
    web.put(f"{members}/member=bob", {"club:member": page[:1]}).expect(204)
    last = web.get(url(MEMBERS, "running", limit=2, cursor="am9l")).json
    for path, body in (members, cut), (members, {"club:members": last}), (running, {"ietf-restconf:data": cut}):
        refused = web.put(path, body)
        assert refused.refusal == (400, "invalid-value") and "only a page" in refused.message

    session = web.server.session()
    echo = f'<members xmlns="{CLUB}" xmlns:p="urn:ietf:params:xml:ns:yang:{LPG}">'
    echo += '<member p:remaining="4" p:next="x"><id>bob</id></member></members>'
    session.edit(echo)
    for request in (
        f"<edit-config><target><running/></target><default-operation>replace</default-operation>"
        f"<config>{echo}</config></edit-config>",
        f"<edit-config><target><running/></target><default-operation>replace</default-operation>"
        f"<error-option>continue-on-error</error-option><config>{echo}</config></edit-config>",
        f"<copy-config><target><running/></target><source><config>{echo}</config></source></copy-config>",
    ):
        assert "only a page" in str(session.refused(request))
    assert web.get(running).body == before
    web.put(members, {"club:members": web.get(url(MEMBERS, "running", limit=9)).json}).expect(204)
    assert web.get(running).body == before


def test_a_saved_page_starts_a_new_store_without_its_annotations(web, serve):
    saved = web.get(url("members", "running", sublist_limit=2)).json
    stored = serve(config=saved, state={}).get(url("members", "running"))
    assert stored.values("id") == ["bob", "eric"] and LPG.encode() not in stored.body

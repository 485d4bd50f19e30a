"""The test vectors of draft-ietf-netconf-list-pagination-12, appendix A.3, through each door."""

import pytest

from paging.club import CLUB, LPG, MEMBERS, NUMBERS, Page, Refused, get_data, url, xml_notes

ALL = ["17", "13", "11", "7", "5", "3"]
REMAINING = f"{LPG}:remaining"


def refusal(door, path, **query):
    with pytest.raises(Refused) as refused:
        door.page(path, **query)
    return refused.value.args


def test_pagination_a31_a32_a34_limit_offset_and_direction(door):
    for limit in 1, 2, 5:
        assert door.page(NUMBERS, limit=limit) == Page(ALL[:limit], {"remaining": str(6 - limit)})
    for limit in 6, 7, "unbounded":
        assert door.page(NUMBERS, limit=limit) == Page(ALL, {})
    for offset in 0, 1, 2, 5, 6:
        assert door.page(NUMBERS, offset=offset) == Page(ALL[offset:], {})
    assert refusal(door, NUMBERS, offset=7) == ("application", "invalid-value", f"{LPG}:offset-out-of-range")
    assert door.page(NUMBERS, direction="forwards").entries == ALL
    assert door.page(NUMBERS, direction="backwards").entries == ALL[::-1]


def test_pagination_a33_cursor(door):
    first = Page(["bob", "eric"], {"remaining": "3", "previous": "", "next": "YWxpY2U="})
    assert door.page(MEMBERS, limit=2) == door.page(MEMBERS, limit=2, cursor="") == first
    second = Page(["alice", "lin"], {"remaining": "1", "previous": "ZXJpYw==", "next": "am9l"})
    assert door.page(MEMBERS, limit=2, cursor="YWxpY2U=") == second
    assert door.page(MEMBERS, limit=2, cursor="am9l") == Page(["joe"], {"previous": "bGlu", "next": ""})
    assert door.page(MEMBERS, limit=2, cursor="ZXJpYw==", direction="backwards").entries == ["eric", "bob"]
    for cursor in "<invalid-value>", "bm9ib2R5", "_w==":
        assert refusal(door, MEMBERS, cursor=cursor) == ("application", "invalid-value", f"{LPG}:cursor-not-found")


def test_pagination_a36_a39_where_alone_and_with_the_rest(door):
    assert door.page(NUMBERS, where=". > 7").entries == ["17", "13", "11"]
    for test in ".[contains (email,'@example.com')]", "posts/post[starts-with(timestamp,'2020')]":
        assert door.page(MEMBERS, where=test).entries == ["bob", "eric", "alice", "joe"]
    assert len(door.page(MEMBERS, where="unfiltered").entries) == 5
    query = {"where": "stats[starts-with(joined,'2020')]", "direction": "backwards", "offset": 1, "limit": 2}
    assert door.page(MEMBERS, sublist_limit=1, **query) == Page(["alice", "eric"], {"remaining": "1"})


def test_pagination_a38_sublist_limit(web):
    alice = {
        "id": "alice",
        "email": "alice@example.com",
        "following": ["bob"],
        "@following": [{REMAINING: 2}],
        "posts": {"post": [{"@": {REMAINING: 1}, "timestamp": "2020-07-08"}]},
        "favorites": {
            "uint8-numbers": [17],
            "@uint8-numbers": [{REMAINING: 5}],
            "int8-numbers": [-5],
            "@int8-numbers": [{REMAINING: 5}],
        },
    }
    web.get(url(f"{MEMBERS}=alice", "intended", sublist_limit=1)).expect(200, {"club:member": [alice]})
    posts = {"post": [{"@": {REMAINING: 2}, "timestamp": "2020-08-14T01"}]}
    bob = {"@": {REMAINING: 4}, "id": "bob", "email": "bob@example.com", "posts": posts}
    assert web.get(url("", "intended", sublist_limit=1)).json["ietf-restconf:data"]["club:members"] == {"member": [bob]}

    reply = web.server.session().call(get_data("", "intended", sublist_limit=1))
    cut = [xml_notes(element) for element in reply.iter(f"{{{CLUB}}}member", f"{{{CLUB}}}post")]
    assert cut == [{"remaining": "4"}, {"remaining": "2"}]


def test_sublist_limit_spares_the_target_and_bad_values_are_refused(door):
    assert len(door.page(MEMBERS, sublist_limit=1).entries) == 5
    assert door.page(NUMBERS, sublist_limit=1) == Page(ALL, {})
    for query in [
        {"limit": 0},
        {"limit": 2**32},
        {"offset": -1},
        {"sublist_limit": "all"},
        {"direction": "up"},
        {"where": "id ="},
        {"where": "nowhere:id"},
        {"where": "count(1)"},
        {"offset": 1, "cursor": "am9l"},
        {"locale": "sv_SE"},
    ]:
        assert refusal(door, MEMBERS, **query) == ("application", "invalid-value", None), query
    for path in NUMBERS, "audit/event":
        assert refusal(door, path, cursor="") == ("application", "operation-not-supported", None)

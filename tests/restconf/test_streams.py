"""Event streams (RFC 8040 section 6). A model's own notifications are in main.rs."""

from datetime import UTC, datetime
from urllib.parse import quote

from restconf.curl import DATA, LAB, edit, yang_patch
from support import find, text, wait_until

STREAMS = f"{DATA}/ietf-restconf-monitoring:restconf-state/streams"
CHANGE = "ietf-netconf-notifications:netconf-config-change"
CHANGES = "/streams/NETCONF-JSON?filter=" + quote(f"/{CHANGE}")


def content(event):
    """The name and content of a notification in JSON."""
    members = dict(event["ietf-restconf:notification"])
    assert datetime.fromisoformat(members.pop("eventTime")).tzinfo
    (only,) = members.items()
    return only


def targets(event):
    return [change["target"] for change in content(event)[1].get("edit", [])]


def now():
    return quote(datetime.now(UTC).isoformat())


def test_the_listed_streams_carry_a_change_in_each_encoding(web):
    web.set_lab(name="n")
    assert web.get(STREAMS).value("replay-support") == "true"
    urls = [web.get(f"{STREAMS}/stream=NETCONF/access={name}/location").value("location") for name in ("xml", "json")]
    assert urls == [f"{web.origin}/streams/NETCONF", f"{web.origin}/streams/NETCONF-JSON"]
    with web.listen(urls[0]) as as_xml, web.listen(urls[1]) as as_json:
        web.post(LAB, {"label": ["two\n\nlines"]}).expect(201)
        change = find(next(as_xml), "self::notif:notification[notif:eventTime]/ncn:netconf-config-change")[0]
        assert text(change, "ncn:changed-by/ncn:username") == "admin"
        assert "two\n\nlines" in text(change, "ncn:edit/ncn:target")
        event = next(as_json)
        assert content(event)[0] == CHANGE and targets(event) == ["/example-lab:lab/label[.='two\n\nlines']"]


def test_both_doors_hear_of_each_others_changes_and_a_patch_is_one_event(web):
    web.set_lab(name="n")
    session = web.server.session()
    session.call('<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>')
    with web.listen(CHANGES) as events:
        web.patch(LAB, yang_patch(edit("merge", "/name", {"name": "m"}), edit("create", "/code", {"code": "c"})))
        assert len(targets(next(events))) == len(find(session.notification(), "*/ncn:edit")) == 2
        session.edit('<lab xmlns="urn:example:lab"><mode>m</mode></lab>')
        assert content(next(events))[1]["changed-by"]["session-id"] == session.id


def test_a_filter_is_a_test_of_each_event(web):
    web.set_lab(name="n")
    with web.listen("/streams/NETCONF-JSON?filter=" + quote("/*/edit/operation='delete'", safe="")) as events:
        web.post(LAB, {"code": "c"}).expect(201)
        web.delete(f"{LAB}/name").expect(204)
        assert targets(next(events)) == ["/example-lab:lab/name"]


def test_start_and_stop_times_replay_a_window(web):
    web.set_lab(name="n")
    start = now()
    web.post(LAB, {"code": "c"})
    stop = now()
    web.post(LAB, {"mode": "m"})
    with web.listen(f"{CHANGES}&start-time={start}&stop-time={stop}") as events:
        change, *ends = events
    assert targets(change) == ["/example-lab:lab/code"]
    assert [content(end)[0] for end in ends] == [f"nc-notifications:{n}Complete" for n in ("replay", "notification")]
    with web.listen(f"{CHANGES}&start-time=2014-10-25T10%3A02%3A00Z") as events:
        while content(next(events))[0] == CHANGE:
            pass
        web.delete(f"{LAB}/mode")
        assert targets(next(events)) == ["/example-lab:lab/mode"]


def test_a_bad_subscription_is_refused(web):
    for query in (
        "filter=%2Fa%5B",
        "filter=/nope:a",
        "start-time=yesterday",
        "start-time=2999-01-01T00:00:00Z",
        "stop-time=2014-10-25T12:31:00Z",
        "start-time=2014-10-25T12:31:00Z&stop-time=2014-10-25T10:02:00Z",
        "depth=1",
    ):
        assert web.get(f"/streams/NETCONF?{query}", accept="text/event-stream").refusal == (400, "invalid-value"), query
    web.get("/streams/NETCONF").expect(406)
    web.get("/streams/SNMP", accept="text/event-stream").expect(404)
    web.request("HEAD", "/streams/NETCONF", accept="text/event-stream").expect(200)


def test_an_event_shows_only_what_the_user_may_read(web):
    web.set_lab(name="n")
    with web.as_user("bob").listen(CHANGES) as events:
        web.patch(LAB, {"lab": {"code": "c", "vault": [{"token": "t"}]}}).expect(204)
        assert targets(next(events)) == ["/example-lab:lab/code"]


def test_a_stream_is_let_go_when_its_reader_leaves_and_does_not_delay_a_stop(web):
    with web.listen(CHANGES):
        with_reader = web.server.descriptors()
    wait_until(lambda: web.server.descriptors() < with_reader, "the connection to close")
    with web.listen(CHANGES):
        assert web.server.stop() == 0

"""Dynamic subscriptions, with the examples of RFC 8650. Their paths lose the slash at the end, which is no XPath."""

from restconf.curl import DATA, LAB, RPC
from restconf.test_streams import content
from support import NS, find, text, wait_until

SN, YP = "ietf-subscribed-notifications", "ietf-yang-push"
EVENTS = "text/event-stream"
RUNNING = {f"{YP}:datastore": "ietf-datastores:running"}
NAME = RUNNING | {f"{YP}:datastore-xpath-filter": "/example-lab:lab/name", f"{YP}:on-change": {}}
VRRP = "example-push:vrrp-protocol-error-event"


def call(web, verb, terms):
    module = YP if verb == "resync" else SN
    return web.post(f"{RPC}/{module}:{verb}-subscription", {f"{module}:input": terms})


def establish(web, terms):
    """The input that names the new subscription, and its URI."""
    reply = call(web, "establish", terms).expect(200)
    return {"id": int(reply.value("id"))}, reply.value("uri")


def refusal(reply):
    return *reply.refusal, reply.value("error-app-tag")


def test_rfc8650_a11_a13_establish_fetch_and_delete(serve):
    web = serve("--module=example-push")
    terms = {"stream-xpath-filter": "/example-push:foo", "stream": "NETCONF"}
    assert refusal(call(web, "establish", terms | {"dscp": 10})) == (400, "invalid-value", f"{SN}:dscp-unavailable")
    own, uri = establish(web, terms)
    absent = (404, "invalid-value", f"{SN}:no-such-subscription")
    assert refusal(web.as_user("bob").get(uri, accept=EVENTS)) == absent
    with web.listen(uri) as events:
        web.get(uri, accept=EVENTS).expect(409)
        assert refusal(call(web.as_user("bob"), "delete", own)) == absent
        call(web, "delete", own).expect(200)
        assert list(events) == []
    assert refusal(call(web, "delete", own)) == refusal(web.get(uri, accept=EVENTS)) == absent


def test_rfc8650_a12_a21_modify_with_a_hint(serve):
    web = serve("--module=example-push", "--min-period=30s")
    web.put(f"{DATA}/example-push:foo", {"example-push:foo": {"bar": "a", "baz": "b"}})
    own, uri = establish(web, RUNNING | {f"{YP}:periodic": {"period": 6000}})
    narrower = own | {f"{YP}:datastore-xpath-filter": "/example-push:foo/example-push:bar"}
    with web.listen(uri) as events:
        assert content(next(events))[0] == f"{YP}:push-update"
        reply = call(web, "modify", narrower | {f"{YP}:periodic": {f"{YP}:period": 500}})
        assert refusal(reply) == (400, "invalid-value", f"{YP}:period-unsupported")
        (error,) = reply.json["ietf-restconf:errors"]["error"]
        assert error["error-info"] == {f"{YP}:modify-subscription-datastore-error-info": {"period-hint": 3000}}
        call(web, "modify", narrower | {f"{YP}:periodic": {"period": 3000}}).expect(200)
        name, terms = content(next(events))
        assert (name, terms[f"{YP}:periodic"]) == (f"{SN}:subscription-modified", {"period": 3000})
        assert terms["ietf-restconf-subscribed-notifications:uri"] == uri
        assert content(next(events))[1]["datastore-contents"] == {"example-push:foo": {"bar": "a"}}


def test_rfc8650_a23_a3_filters_and_termination(serve):
    web = serve("--module=example-push", "--lab")

    def send(reason):
        event = {"event": {VRRP: {"protocol-error-reason": reason}}}
        web.post(f"{RPC}/yangd-lab:send-notification", {"yangd-lab:input": event}).expect(204)

    test = f"/{VRRP}[protocol-error-reason='checksum-error']"
    own, uri = establish(web, {"stream": "NETCONF", "stream-xpath-filter": test})
    with web.listen(uri) as events:
        send("version-error")
        send("checksum-error")
        assert content(next(events)) == (VRRP, {"protocol-error-reason": "checksum-error"})
        as_printed = call(web, "modify", own | {"stream-subtree-filter": {f"/{VRRP}": {}}})
        assert refusal(as_printed) == (400, "invalid-value", f"{SN}:filter-unsupported")
        call(web, "modify", own | {"stream-subtree-filter": {VRRP: {}}}).expect(200)
        assert content(next(events))[0] == f"{SN}:subscription-modified"
        send("version-error")
        assert content(next(events)) == (VRRP, {"protocol-error-reason": "version-error"})
        web.server.session().call(f'<kill-subscription xmlns="{NS["sn"]}"><id>{own["id"]}</id></kill-subscription>')
        ending = (f"{SN}:subscription-terminated", own | {"reason": f"{SN}:no-such-subscription"})
        assert [*map(content, events)] == [ending]


def test_the_first_update_is_of_the_time_of_the_fetch_and_in_the_encoding_asked_for(web):
    web.set_lab(name="old")
    own, uri = establish(web, NAME | {"encoding": "encode-xml"})
    web.set_lab(name="new")
    with web.listen(uri) as events:
        assert text(next(events), "yp:push-update/yp:datastore-contents") == "new"
        web.delete(f"{LAB}/name")
        assert find(next(events), "yp:push-change-update//yp:operation/text()") == ["delete"]
        call(web, "resync", own).expect(200)
        assert find(next(events), "yp:push-update/yp:datastore-contents[not(*)]")


def test_a_subscription_ends_with_its_stream_or_if_it_is_not_fetched(serve):
    def wait_until_there_is_none(web):
        wait_until(lambda: web.get(f"{DATA}/{SN}:subscriptions/subscription").status == 404)

    web = serve()
    with web.listen(establish(web, NAME)[1]):
        web.get(f"{DATA}/{SN}:subscriptions/subscription").expect(200)
    wait_until_there_is_none(web)
    web = serve("--max-fetch-time=100ms")
    establish(web, NAME)
    wait_until_there_is_none(web)


def test_refusals_have_the_statuses_of_the_rfc(serve):
    web = serve("--max-subscriptions=1")
    unwatchable = {f"{YP}:datastore": "ietf-datastores:operational", f"{YP}:on-change": {}}
    reply = call(web, "establish", unwatchable)
    assert refusal(reply) == (501, "operation-not-supported", f"{YP}:on-change-unsupported")
    assert refusal(call(web, "resync", {"id": 9})) == (404, "invalid-value", f"{YP}:no-such-subscription-resync")
    establish(web, NAME)
    assert refusal(call(web, "establish", NAME)) == (409, "resource-denied", f"{SN}:insufficient-resources")

"""NACM through RESTCONF (RFC 8341 section 3.2.3)."""

import pytest

from restconf.curl import DATA, INACTIVE, LAB, RPC, datastore, edit, yang_patch

DENIED = (403, "access-denied")


def allow(web, *rules):
    """Makes these bob's rules, and gives his client."""
    named = [{"name": str(number), **rule} for number, rule in enumerate(rules)]
    groups = {"group": [{"name": "g", "user-name": ["bob"]}]}
    nacm = {"groups": groups, "rule-list": [{"name": "l", "group": ["g"], "rule": named}]}
    assert web.put(f"{DATA}/ietf-netconf-acm:nacm", {"ietf-netconf-acm:nacm": nacm}).status in (201, 204)
    return web.as_user("bob")


def on(path, operations, action="permit"):
    return {"path": f"/example-lab:lab{path}", "access-operations": operations, "action": action}


@pytest.fixture
def web(web):
    web.set_lab(name="n", pin="1234", host=[{"id": "a", "port": 1}], vault=[{"token": "t"}])
    return web


def test_without_rules_a_user_reads_what_is_not_secret_and_writes_nothing(web):
    bob, before = web.as_user("bob"), web.get(LAB).body
    bob.get(LAB).expect(200, {"example-lab:lab": {"name": "n", "host": [{"id": "a", "port": 1}]}})
    for method, path, body in [
        ("POST", LAB, {"code": "c"}),
        ("PUT", f"{LAB}/name", {"name": "m"}),
        ("PUT", DATA, {"ietf-restconf:data": {}}),
        ("PATCH", f"{LAB}/name", {"@": {"example-lab:note": "x"}}),
        ("PATCH", LAB, yang_patch(edit("delete", "/name"))),
        ("DELETE", f"{LAB}/name", None),
        ("POST", f"{RPC}/example-lab:wipe", None),
    ]:
        assert bob.request(method, path, body).refusal == DENIED, (method, path)
    assert web.get(LAB).body == before


def test_each_method_needs_its_own_right_and_none_on_the_ancestors(web):
    port, rights = f"{LAB}/host=a/port", ("update", "delete", "create")
    requests = [("PUT", port, {"port": 2}), ("DELETE", port, None), ("POST", f"{LAB}/host=a", {"port": 3})]
    for right, request in zip(rights, requests, strict=True):
        others = " ".join(other for other in rights if other != right)
        assert allow(web, on("/host/port", others)).request(*request).refusal == DENIED
        assert allow(web, on("/host/port", right)).request(*request).status in (201, 204)
    assert allow(web, on("", "update")).patch(port, {"@": {INACTIVE: True}}).refusal == DENIED
    allow(web, on("", "delete")).patch(port, {"@": {INACTIVE: True}}).expect(204)


def test_one_denied_edit_refuses_the_whole_patch(web):
    steps = [edit("merge", "/name", {"name": "m"}), edit("delete", "/host=a")]
    assert allow(web, on("/name", "*")).patch(LAB, yang_patch(*steps)).refusal == DENIED
    assert web.get(LAB).value("name") == "n"


def test_hidden_data_answers_as_absent_data_does(web):
    def answers(token):
        path = f"{LAB}/vault={token}"
        replies = [
            bob.get(path),
            bob.get(path, if_none_match="*"),
            bob.get(f"{path}/token"),
            bob.delete(path),
            bob.delete(path, if_match="*"),
            bob.post(LAB, {"vault": [{"token": token}]}),
            bob.put(path, {"vault": [{"token": token}]}),
            bob.patch(path, {"vault": [{"token": token}]}),
            bob.patch(path, yang_patch()),
            bob.patch(LAB, yang_patch(edit("remove", f"/vault={token}"))),
        ]
        return [(reply.status, reply.headers["ETag"], reply.body.replace(token.encode(), b"")) for reply in replies]

    bob = web.as_user("bob")
    web.post(LAB, {"vault": [{"token": "HERE"}]}).expect(201)
    hidden = answers("HERE")
    assert hidden == answers("GONE") and hidden[0][0] == 404
    bob.get(f"{LAB}?fields=pin;vault").expect(200, {"example-lab:lab": {}})


def test_a_constraint_on_hidden_data_is_reported_without_it(web):
    web.post(LAB, {"limit": 4}).expect(201)
    bob = allow(web, on("/limit", "read", "deny"), on("", "*"))
    bob.put(datastore("candidate") + "/example-lab:lab/size", {"size": 3}).expect(201)
    for reply in (bob.put(f"{LAB}/size", {"size": 3}), bob.post(f"{RPC}/ietf-netconf:commit")):
        assert reply.refusal == (412, "operation-failed") and b"limit" not in reply.body


def test_rules_for_netconf_operations_cover_the_methods(web):
    for name, request in {
        "get": ("GET", LAB),
        "get-config": ("GET", datastore("running")),
        "edit-config": ("DELETE", f"{LAB}/name"),
        "copy-config": ("PUT", DATA, {"ietf-restconf:data": {}}),
        "get-schema": ("GET", "/yang/example-lab.yang"),
        "create-subscription": ("GET", "/streams/NETCONF"),
        "reset-tags": ("POST", f"{RPC}/ietf-module-tags:reset-tags"),
    }.items():
        bob = allow(web, {"rpc-name": name, "action": "deny"}, {"action": "permit"})
        assert bob.request(*request, accept="*/*").refusal == DENIED, name
    assert allow(web, on("/host/reboot", "exec", "deny")).post(f"{LAB}/host=a/reboot").refusal == DENIED

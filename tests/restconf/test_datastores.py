"""The datastores of RFC 8527, and life beside NETCONF: locks, confirmed commits and startup."""

from restconf.curl import DATA, INACTIVE, LAB, RPC, datastore, edit, yang_patch

ORIGIN = "ietf-origin:origin"
NAME = {"example-lab:name": "n"}


def lab(name):
    return datastore(name) + "/example-lab:lab"


def test_each_datastore_shows_its_view(serve, encoding):
    stored = {"host": [{"id": "a"}, {"@": {INACTIVE: True}, "id": "b"}]}
    state = {"host": [{"id": "a", "load": 1}, {"id": "b", "load": 2}]}
    web = serve(encoding=encoding, init={"example-lab:lab": stored}, state={"example-lab:lab": state})
    for path, members in {
        LAB: {"host": [state["host"][0], stored["host"][1]]},
        lab("running"): stored,
        lab("candidate"): stored,
        lab("intended"): {"host": [{"id": "a"}]},
        lab("operational"): {"size": 5, "host": [state["host"][0]]},
    }.items():
        web.get(path).expect(200, {"example-lab:lab": members})
    origins = {"@": {ORIGIN: "ietf-origin:intended"}, "size": 5, "@size": {ORIGIN: "ietf-origin:default"}}
    web.get(lab("operational") + "?with-origin&fields=size").expect(200, {"example-lab:lab": origins})
    assert web.get(lab("intended") + "?with-origin").refusal == (400, "invalid-value")
    for name in ("startup", "nope"):
        assert web.get(datastore(name)).refusal == (404, "invalid-value")


def test_intended_and_operational_are_read_only(web):
    for name in ("intended", "operational"):
        for method in ("POST", "PUT", "PATCH", "DELETE"):
            assert web.request(method, lab(name), NAME).refusal == (405, "operation-not-supported")


def test_candidate_is_edited_validated_and_committed(either):
    location = either.post(lab("candidate"), {"example-lab:limit": 9}).expect(201).headers["Location"]
    assert location == either.origin + lab("candidate") + "/limit"
    source = {"ietf-netconf:input": {"source": {"candidate": [None]}}}
    assert either.post(f"{RPC}/ietf-netconf:validate", source).refusal == (412, "operation-failed")
    assert either.post(f"{RPC}/ietf-netconf:commit").refusal == (412, "operation-failed")
    either.post(f"{RPC}/ietf-netconf:discard-changes").expect(204)
    either.patch(lab("candidate"), yang_patch(edit("create", "/name", NAME))).expect(200)
    either.get(LAB).expect(404)
    either.post(f"{RPC}/ietf-netconf:commit", {"ietf-netconf:input": {"confirmed": [None]}}).expect(501)
    either.post(f"{RPC}/ietf-netconf:commit").expect(204)
    either.get(LAB).expect(200, {"example-lab:lab": {"name": "n"}})


def test_a_netconf_lock_keeps_every_edit_out(web):
    web.set_lab(code="c")
    session = web.server.session()
    session.lock()
    for method, path, body in [
        ("POST", LAB, NAME),
        ("PUT", f"{LAB}/name", NAME),
        ("PATCH", DATA, {"ietf-restconf:data": {"example-lab:lab": NAME}}),
        ("PATCH", LAB, yang_patch(edit("create", "/name", NAME))),
        ("DELETE", LAB, None),
        ("POST", f"{RPC}/ietf-module-tags:reset-tags", {"input": {"name": "example-lab"}}),
    ]:
        reply = web.request(method, path, body)
        assert reply.refusal == (409, "in-use") and reply.value("session-id") == str(session.id)
    web.get(LAB).expect(200, {"example-lab:lab": {"code": "c"}})
    session.unlock()
    web.post(LAB, NAME).expect(201)


def test_a_confirmed_commit_keeps_edits_out_until_it_is_settled(web):
    session = web.server.session()
    session.edit('<lab xmlns="urn:example:lab"><code>c</code></lab>', "candidate")
    session.call("<commit><confirmed/><persist>token</persist></commit>")
    assert web.post(LAB, NAME).refusal == (409, "in-use")
    web.post(f"{RPC}/ietf-netconf:commit").expect(409)
    web.post(f"{RPC}/ietf-netconf:cancel-commit", {"input": {"persist-id": "token"}}).expect(204)
    web.post(LAB, NAME).expect(201)
    web.get(LAB).expect(200, {"example-lab:lab": {"name": "n"}})


def test_with_startup_edits_of_running_are_saved(serve):
    web = serve("--startup")
    session = web.server.session()
    web.post(LAB, NAME).expect(201)
    web.patch(lab("running"), yang_patch(edit("create", "/code", {"code": "c"}))).expect(200)
    assert web.get(lab("startup")).value("code") == "c"
    step = "<edit-id>1</edit-id><operation>delete</operation><target>/example-lab:lab/code</target>"
    session.call(f'<patch xmlns="urn:yangd:operations"><yang-patch><edit>{step}</edit></yang-patch></patch>')
    session.lock("startup")
    assert web.delete(LAB).refusal == (409, "in-use")
    session.edit('<lab xmlns="urn:example:lab"><mode>unsaved</mode></lab>')
    web.server.restart()
    web.get(LAB).expect(200, {"example-lab:lab": {"name": "n"}})

    web.post(lab("candidate"), {"mode": "saved"}).expect(201)
    web.post(f"{RPC}/ietf-netconf:commit").expect(204)
    assert web.get(lab("startup")).value("mode") == "saved"

    copy = {"input": {"source": {"running": [None]}, "target": {"startup": [None]}}}
    reset = {"input": {"name": "example-lab"}}
    for name, body in (("ietf-netconf:copy-config", copy), ("ietf-module-tags:reset-tags", reset)):
        web.server.session().edit(f'<lab xmlns="urn:example:lab"><mode>{name}</mode></lab>')
        web.post(f"{RPC}/{name}", body)
        assert web.get(lab("startup")).value("mode") == name


def test_confirming_a_commit_saves_only_for_a_user_who_could_save_or_has_changed_something(serve):
    web = serve("--startup")
    admin, bob = web.server.session(), web.server.session("bob")

    def commit_and_confirm_as_bob():
        bob.call("<commit><confirmed/><persist>token</persist></commit>")
        web.as_user("bob").post(f"{RPC}/ietf-netconf:commit", {"input": {"persist-id": "token"}}).expect(204)

    admin.edit('<lab xmlns="urn:example:lab"><name>unsaved</name></lab>')
    commit_and_confirm_as_bob()
    web.get(lab("startup")).expect(404)

    admin.edit(
        '<nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm"><write-default>permit</write-default>'
        "<groups><group><name>g</name><user-name>bob</user-name></group></groups><rule-list><name>l</name><group>g</group>"
        "<rule><name>r</name><rpc-name>copy-config</rpc-name><action>deny</action></rule></rule-list></nacm>"
    )
    bob.edit('<lab xmlns="urn:example:lab"><mode>changed</mode></lab>', "candidate")
    commit_and_confirm_as_bob()
    assert web.get(lab("startup")).value("mode") == "changed"

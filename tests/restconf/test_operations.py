"""RPCs and actions. Those that need an application's handler are in main.rs."""

from restconf.curl import DATA, INACTIVE, LAB, RPC, datastore
from support import ROOT

PING, RESET = f"{RPC}/example-lab:ping", f"{RPC}/ietf-module-tags:reset-tags"
DEFAULT_TAGS = ["ietf:rfc8199:element", "vendor:example:lab"]


def lab_input(**leaves):
    return {"example-lab:input": leaves}


def test_the_list_of_operations_has_those_that_can_be_invoked(web):
    listed = web.get(RPC).json["ietf-restconf:operations"]
    assert listed["example-lab:ping"] == listed["ietf-module-tags:reset-tags"] == [None]
    assert not {"ietf-netconf:lock", "example-lab:reboot"} & set(listed)
    assert web.post(f"{RPC}/ietf-netconf:lock").refusal == (501, "operation-not-supported")
    assert web.get(PING).refusal == (405, "operation-not-supported")
    assert web.post(f"{RPC}/example-lab:lab").refusal == (404, "invalid-value")


def test_reset_tags_restores_and_returns_the_default_tags(either):
    entry = f"{DATA}/ietf-module-tags:module-tags=example-lab,2026-01-01"
    mirror = f"{DATA}/ietf-yang-library:modules-state/module=example-lab,2026-01-01"
    either.delete(f"{entry}/tags=vendor%3Aexample%3Alab").expect(204)
    either.post(entry, {"ietf-module-tags:tags": ["local:mine"]}).expect(201)
    assert either.get(mirror).values("tags") == ["ietf:rfc8199:element", "local:mine"]
    reply = either.post(RESET, {"ietf-module-tags:input": {"name": "example-lab"}})
    reply.expect(200, {"ietf-module-tags:output": {"tags": DEFAULT_TAGS}})
    assert either.get(entry).values("tags") == either.get(mirror).values("tags") == DEFAULT_TAGS
    assert either.post(RESET, {"ietf-module-tags:input": {"name": "nope"}}).refusal == (400, "invalid-value")
    assert either.post(RESET).refusal == (400, "missing-element")


def test_input_is_validated_before_a_handler_is_missed(either):
    either.set_lab(host=[{"id": "a"}])
    reply = either.post(PING, lab_input(target="a", count=-33))
    assert reply.refusal == (400, "invalid-value") and reply.value("error-type") == "protocol"
    assert reply.value("error-path") == ("/lab:input/lab:count" if reply.is_xml else "/example-lab:input/count")
    assert either.post(PING, lab_input(target="z")).refusal == (409, "data-missing")
    assert either.post(PING, {"example-lab:output": {}}).refusal == (400, "invalid-value")
    assert either.post(PING, lab_input(target="a")).refusal == (501, "operation-not-supported")


def test_an_action_needs_its_active_node_and_the_operational_datastore(web):
    web.set_lab(host=[{"id": "a"}, {"@": {INACTIVE: True}, "id": "b"}])
    for root, name, status in [
        (DATA, "a", 501),
        (datastore("operational"), "a", 501),
        (datastore("running"), "a", 405),
        (DATA, "b", 404),
        (DATA, "z", 404),
    ]:
        web.post(f"{root}/example-lab:lab/host={name}/reboot", lab_input(delay=1)).expect(status)
    assert web.post(f"{LAB}/host=a/reboot").refusal == (400, "missing-element")


def test_get_schema_gives_the_modules_text(either):
    def get_schema(**leaves):
        return either.post(f"{RPC}/ietf-netconf-monitoring:get-schema", {"ietf-netconf-monitoring:input": leaves})

    source = (ROOT / "tests/models/example-lab.yang").read_text()
    get_schema(identifier="example-lab").expect(200, {"ietf-netconf-monitoring:output": {"data": source}})
    assert get_schema(identifier="example-lab", version="1999-01-01").refusal == (400, "invalid-value")
    assert get_schema(identifier="example-lab", format="yin").refusal == (400, "invalid-value")
    assert get_schema().refusal == (400, "missing-element")

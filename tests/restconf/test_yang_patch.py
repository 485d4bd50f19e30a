"""YANG Patch, through RESTCONF and through the `patch` RPC."""

import pytest

from restconf.curl import DATA, INACTIVE, LAB, TYPE, datastore, edit, yang_patch
from restconf.documents import to_xml
from support import find, text

Y = {"y": "urn:yangd:operations"}


def rule(operation, name, **place):
    return edit(operation, f"/rule={name}", {"example-lab:rule": [{"id": name}]}, **place)


def leaf(operation, name, value, **annotations):
    notes = {f"@example-lab:{name}": annotations} if annotations else {}
    return edit(operation, f"/{name}", {f"example-lab:{name}": value} | notes)


def test_all_seven_operations_apply_in_order(either):
    either.set_lab(name="n", code="c", host=[{"id": "a", "port": 1}, {"id": "b", "port": 2}])
    steps = [
        rule("create", "a"),
        rule("insert", "b"),
        rule("insert", "c", where="first"),
        rule("insert", "d", where="before", point="/example-lab:lab/rule=b"),
        edit("move", "/rule=c", where="after", point="/rule=a"),
        edit("move", "/rule=a"),
        edit("insert", "/hop=x", {"example-lab:hop": ["x"]}),
        edit("insert", "/hop=y", {"example-lab:hop": ["y"]}, where="before", point="/hop=x"),
        edit("merge", "/host=a", {"example-lab:host": [{"id": "a", "role": "web"}]}),
        edit("replace", "/host=b", {"example-lab:host": [{"id": "b", "role": "db"}]}),
        edit("delete", "/name"),
        leaf("create", "name", "again"),
        edit("remove", "/code"),
        edit("remove", "/host=z/port"),
        edit("merge", "/", {"example-lab:lab": {"mode": "m"}}),
    ]
    reply = either.patch(LAB, yang_patch(*steps))
    reply.expect(200, {"ietf-yang-patch:yang-patch-status": {"patch-id": "p", "ok": [None]}})
    lab = either.get(LAB)
    assert lab.headers["ETag"] == reply.headers["ETag"]
    shown = {name: lab.values(name) for name in ("hop", "port", "role", "name", "code", "mode")}
    assert shown == {
        "hop": list("yx"),
        "port": ["1"],
        "role": ["web", "db"],
        "name": ["again"],
        "code": [],
        "mode": ["m"],
    }
    assert lab.values("id") == list("ab" + "cdba")


def test_only_the_result_of_a_patch_is_validated(either):
    either.set_lab(name="n")
    steps = [leaf("create", "primary", "a"), edit("create", "/host=a", {"example-lab:host": [{"id": "a"}]})]
    either.patch(LAB, yang_patch(*steps)).expect(200)

    reply = either.patch(LAB, yang_patch(edit("delete", "/name"), edit("delete", "/host=a")))
    assert reply.refusal == (409, "data-missing") and reply.value("patch-id") == "p" and not reply.values("edit-id")
    assert either.patch(LAB, yang_patch(leaf("merge", "limit", 9))).refusal == (412, "operation-failed")
    either.get(LAB).expect(200, {"example-lab:lab": {"name": "n", "primary": "a", "host": [{"id": "a"}]}})


def test_a_failing_edit_is_named_and_nothing_is_changed(either):
    either.set_lab(rule=[{"id": "a"}], host=[{"id": "h"}])
    before = either.get(LAB)
    for step, refusal in [
        (rule("create", "a"), (409, "data-exists")),
        (rule("insert", "a"), (409, "data-exists")),
        (edit("delete", "/rule=z"), (404, "data-missing")),
        (edit("move", "/rule=z"), (404, "data-missing")),
        (edit("merge", "/host=z/port", {"example-lab:port": 1}), (404, "data-missing")),
        (edit("move", "/rule=a", where="after", point="/rule=z"), (400, "bad-attribute")),
        (edit("move", "/rule=a", where="after"), (400, "invalid-value")),
        (edit("move", "/host=h", where="first"), (400, "invalid-value")),
        (rule("merge", "b", where="first"), (400, "invalid-value")),
        (edit("delete", "/rule"), (400, "invalid-value")),
        (edit("delete", "/host=h/load"), (400, "invalid-value")),
        (edit("delete", "/nope"), (400, "unknown-element")),
        (edit("copy", "/name"), (400, "invalid-value")),
        (edit("create", "/name"), (400, "missing-element")),
        (edit("create", "/rule=b", {"example-lab:rule": [{"id": "c"}]}), (400, "invalid-value")),
        (edit("create", "/rule=b", {"example-lab:rule": [{"id": "b"}, {"id": "c"}]}), (400, "invalid-value")),
        (leaf("merge", "size", 300), (400, "invalid-value")),
    ]:
        reply = either.patch(LAB, yang_patch(leaf("create", "name", "n"), step, edit("delete", "/nope")))
        assert reply.refusal == refusal, step
        assert reply.values("edit-id") == ["edit1", "edit2"] and reply.values("ok") == [""], step
    after = either.get(LAB)
    assert (after.body, after.headers["ETag"]) == (before.body, before.headers["ETag"])


def test_a_patch_that_cannot_begin_gets_a_plain_error(either):
    step = edit("remove", "/port")
    for path, document, refusal in [
        (f"{LAB}/host=z", yang_patch(step), (404, "invalid-value")),
        (f"{LAB}/host", yang_patch(step), (400, "invalid-value")),
        (LAB, yang_patch(step, step | {"edit-id": "edit1"}), (400, "invalid-value")),
        (LAB, yang_patch(step | {"extra": "x"}), (400, "unknown-element")),
        (LAB, {"ietf-yang-patch:yang-patch": {"edit": [step]}}, (400, "missing-element")),
    ]:
        reply = either.patch(path, document)
        assert reply.refusal == refusal and b"yang-patch-status" not in reply.body, document
    assert "whole datastore" in either.patch(DATA, yang_patch(edit("remove", "/"))).expect(400).message


def test_values_carry_annotations(either):
    entry = {"@": {INACTIVE: True, "example-lab:note": "spare"}, "id": "a"}
    steps = [
        edit("create", "/host=a", {"example-lab:host": [entry]}),
        leaf("create", "mixed", "007", **{TYPE: "string"}),
    ]
    either.patch(LAB, yang_patch(*steps)).expect(200)
    typed = {"mixed": "007", "@mixed": {TYPE: "string"}}
    either.get(LAB).expect(200, {"example-lab:lab": typed | {"host": [entry]}})
    either.get(datastore("intended") + "/example-lab:lab").expect(200, {"example-lab:lab": typed})


def test_the_audit_line_has_the_patch_id_and_comment(web):
    web.patch(LAB, yang_patch(leaf("merge", "pin", "s3cret"), patch_id="p-17", comment="night\nshift")).expect(200)
    (line,) = [line for line in web.server.log().splitlines() if "p-17" in line]
    assert all(word in line for word in ("audit", "admin", "night", "shift", "/example-lab:lab"))
    assert "s3cret" not in web.server.log()


def patch_rpc(*steps, target="running"):
    """Paths are from the lab, as in the tests above."""
    rooted = [step | {"target": "/example-lab:lab" + step["target"]} for step in steps]
    document = to_xml(yang_patch(*rooted, patch_id="by-rpc"))
    content = document.replace(' xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-patch"', "")
    return f'<patch xmlns="urn:yangd:operations"><datastore>{target}</datastore>{content}</patch>'


@pytest.mark.parametrize("target", ["running", "candidate"])
def test_the_patch_rpc_edits_running_or_candidate(web, target):
    steps = [rule("create", "a"), rule("insert", "b", where="before", point="/example-lab:lab/rule=a")]
    reply = web.server.session().call(patch_rpc(*steps, target=target))
    assert [child.tag.split("}")[1] for child in find(reply, "y:yang-patch-status/*", **Y)] == ["patch-id", "ok"]
    assert web.get(datastore(target) + "/example-lab:lab").values("id") == ["b", "a"]
    web.get(LAB).expect(200 if target == "running" else 404)
    assert "by-rpc" in web.server.log()


def test_a_refused_patch_rpc_is_an_error_with_the_status_inside(web):
    session = web.server.session()
    error = session.refused(patch_rpc(rule("create", "a"), rule("create", "a")))
    (status,) = find(error.element, "nc:error-info/y:yang-patch-status", **Y)
    assert error.tag == text(status, "y:edit-status/y:edit[y:edit-id='edit2']//y:error-tag", **Y) == "data-exists"
    assert "urn:example:lab" in find(status, ".//y:error-path", **Y)[0].nsmap.values()

    error = session.refused(patch_rpc(rule("create", "a"), leaf("merge", "limit", 9)))
    assert error.app_tag == text(error.element, "*/y:yang-patch-status/y:errors//y:error-app-tag", **Y) == "over-size"
    assert session.refused(patch_rpc(rule("create", "a"), target="startup")).tag == "invalid-value"
    assert session.refused('<patch xmlns="urn:yangd:operations"/>').tag == "missing-element"
    assert web.server.session("bob").refused(patch_rpc(rule("create", "a"))).tag == "access-denied"
    web.server.session().lock()
    assert session.refused(patch_rpc(rule("create", "a"))).tag == "in-use"
    web.get(LAB).expect(404)

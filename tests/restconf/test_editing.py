"""POST, PUT, plain PATCH and DELETE, and the errors of RFC 8040 section 7."""

import signal
from urllib.parse import quote

from restconf.curl import DATA, INACTIVE, LAB, TYPE, datastore
from support import find

L = {"l": "urn:example:lab"}
XML = "application/yang-data+xml"


def host(name, **leaves):
    return {"example-lab:host": [{"id": name, **leaves}]}


def rule(name):
    return {"example-lab:rule": [{"id": name}]}


def test_post_creates_once(either):
    location = either.post(LAB, host("a/b é", port=1)).expect(201).headers["Location"]
    assert location == f"{either.origin}{LAB}/host=a%2Fb%20%C3%A9"
    either.get(location).expect(200, host("a/b é", port=1))
    assert either.post(LAB, host("a/b é")).refusal == (409, "data-exists")
    assert either.post(f"{LAB}/host=z", {"example-lab:port": 2}).refusal == (404, "invalid-value")
    assert either.post(LAB, {"example-lab:host": [{"port": 2}]}).refusal == (400, "missing-element")


def test_put_creates_or_replaces_and_patch_merges(either):
    path, weight = f"{LAB}/host=a", {"@": {"example-lab:weight": 1}}
    assert either.patch(path, host("a")).refusal == (404, "invalid-value")
    either.put(path, host("a", port=1, **weight)).expect(201)
    either.patch(path, host("a", role="web")).expect(204)
    either.get(path).expect(200, host("a", port=1, role="web", **weight))
    either.put(path, host("a", role="db")).expect(204)
    either.get(path).expect(200, host("a", role="db"))
    assert either.put(f"{LAB}/host=z/port", {"example-lab:port": 2}).refusal == (404, "invalid-value")


def test_the_body_must_be_the_target(either):
    either.set_lab(host=[{"id": "a"}], label=["x"])
    for method in ("PUT", "PATCH"):
        for path, body in [
            ("host=a", host("b")),
            ("host=a/id", {"example-lab:id": "b"}),
            ("label=x", {"example-lab:label": ["y"]}),
            ("host=a", rule("a")),
            ("host", host("a")),
        ]:
            assert either.request(method, f"{LAB}/{path}", body).refusal == (400, "invalid-value"), (method, path)
    either.get(LAB).expect(200, {"example-lab:lab": {"host": [{"id": "a"}], "label": ["x"]}})


def test_delete_takes_one_instance_that_exists(web):
    web.set_lab(name="n", host=[{"id": "a"}], label=["x", "y"])
    web.delete(f"{LAB}/label=x").expect(204)
    for path, status in {"label=x": 404, "size": 404, "host=z/port": 404, "label": 400, "host=a/id": 400}.items():
        web.delete(f"{LAB}/{path}").expect(status)
    web.get(LAB).expect(200, {"example-lab:lab": {"name": "n", "host": [{"id": "a"}], "label": ["y"]}})
    web.delete(LAB).expect(204)
    web.get(LAB).expect(404)


def test_insert_and_point_place_entries(either):
    first = either.post(LAB, rule("a/1")).headers["Location"]
    path = first.removeprefix(either.origin + DATA)
    either.post(f"{LAB}?insert=first", rule("b")).expect(201)
    either.post(f"{LAB}?insert=before&point={quote(path, safe='')}", rule("c")).expect(201)
    either.put(f"{LAB}/rule=d?insert=after&point={quote(first, safe='')}", rule("d")).expect(201)
    either.post(f"{LAB}?insert=after&point={datastore('running')}{path}", rule("e")).expect(201)
    assert either.get(LAB).values("id") == ["b", "c", "a/1", "e", "d"]
    either.put(f"{LAB}/rule=c", rule("c")).expect(204)
    either.put(f"{LAB}/rule=b?insert=last", rule("b")).expect(204)
    assert either.get(LAB).values("id") == ["c", "a/1", "e", "d", "b"]

    either.post(LAB, {"example-lab:hop": ["x"]}).expect(201)
    either.post(f"{LAB}?insert=before&point=/example-lab:lab/hop=x", {"example-lab:hop": ["y"]}).expect(201)
    assert either.get(LAB).values("hop") == ["y", "x"]


def test_a_place_that_makes_no_sense_is_refused(web):
    web.set_lab(rule=[{"id": "a"}], hop=["x"])
    point = "point=/example-lab:lab"
    for query in ("insert=top", "insert=after", f"{point}/rule=a", f"insert=first&{point}/rule=a"):
        assert web.post(f"{LAB}?{query}", rule("b")).refusal == (400, "invalid-value"), query
    assert web.post(f"{LAB}?insert=after&{point}/hop=x", rule("b")).refusal == (400, "invalid-value")
    assert web.post(f"{LAB}?insert=first", host("b")).refusal == (400, "invalid-value")
    assert web.post(f"{LAB}?insert=after&{point}/rule=z", rule("b")).value("error-app-tag") == "missing-instance"
    assert web.get(LAB).values("id") == ["a"]


def test_a_union_key_is_tried_as_sent_and_then_in_canonical_form(web):
    web.set_lab(rule=[{"id": 7, "text": "number"}])
    assert web.get(f"{LAB}/rule=007").value("text") == "number"
    entry = {"id": "007", "@id": {TYPE: "string"}, "text": "string"}
    assert web.post(LAB, {"example-lab:rule": [entry]}).expect(201).headers["Location"].endswith("/rule=007")
    assert [web.get(f"{LAB}/rule={key}").value("text") for key in ("007", "07")] == ["string", "number"]
    web.delete(f"{LAB}/rule=007").expect(204)
    assert web.get(LAB).values("text") == ["number"]


def test_each_fault_in_the_data_has_its_status_tag_and_path(either):
    either.set_lab(host=[{"id": "a", "port": 1}])
    for members, status, tag, app_tag, place in [
        ({"size": 300}, 400, "invalid-value", None, "size"),
        ({"nope": 1}, 400, "unknown-element", None, "lab"),
        ({"name": "n", "@name": {"example-lab:nope": 1}}, 400, "unknown-attribute", None, "name"),
        ({"name": "n", "@name": {"example-lab:weight": 300}}, 400, "bad-attribute", None, "name"),
        ({"tcp": 1, "udp": 2}, 400, "bad-element", None, "udp"),
        ({"pool": {"member": ["m"], "fixed": [None]}}, 400, "missing-element", None, "pool"),
        ({"primary": "z"}, 409, "data-missing", "instance-required", "primary"),
        ({"limit": 6}, 412, "operation-failed", "over-size", "limit"),
        ({"host": [{"id": "b", "port": 1}]}, 412, "operation-failed", "data-not-unique", "host"),
    ]:
        reply = either.patch(LAB, {"example-lab:lab": members})
        assert reply.refusal == (status, tag) and reply.values("error-app-tag") == [app_tag] * bool(app_tag), reply
        assert place in reply.value("error-path") and reply.message and not reply.values("error-severity")
        if reply.is_xml:
            assert reply.xml.tag == "{urn:ietf:params:xml:ns:yang:ietf-restconf}errors"
            assert "urn:example:lab" in reply.xml.find(".//{*}error-path").nsmap.values()
        else:
            assert reply.json["ietf-restconf:errors"]["error"][0]["error-path"].startswith("/example-lab:lab")
    either.get(LAB).expect(200, {"example-lab:lab": {"host": [{"id": "a", "port": 1}]}})


def test_each_fault_in_the_message_has_its_status_and_tag(serve):
    web, good = serve("--max-message-size=4096"), '{"example-lab:name": "n"}'
    name = '<name xmlns="urn:example:lab"{}>n</name>'.format
    delete = ' xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"'
    for body, headers, refusal in [
        ("", {}, (400, "invalid-value")),
        (good[:-1], {}, (400, "malformed-message")),
        (good + "{}", {}, (400, "malformed-message")),
        (b'{"example-lab:name": "\xff"}', {}, (400, "malformed-message")),
        ('{"example-lab:name": "n", "example-lab:code": "c"}', {}, (400, "invalid-value")),
        (name("")[:-1], {"content_type": XML}, (400, "malformed-message")),
        (name("") * 2, {"content_type": XML}, (400, "malformed-message")),
        ("<!DOCTYPE name>" + name(""), {"content_type": XML}, (400, "malformed-message")),
        ('<name xmlns="urn:nope">n</name>', {"content_type": XML}, (400, "unknown-namespace")),
        (name(delete), {"content_type": XML}, (400, "unknown-attribute")),
        (good, {"content_type": ""}, (415, "invalid-value")),
        (good, {"content_type": "text/plain"}, (415, "invalid-value")),
        (good, {"content_type": "application/yang-patch+json"}, (415, "invalid-value")),
        (good, {"content_type": "application/json; charset=utf-16"}, (415, "invalid-value")),
        (good, {"content_encoding": "gzip"}, (415, "invalid-value")),
        (good + " " * 4096, {}, (413, "too-big")),
        (good + " " * 4096, {"transfer_encoding": "chunked"}, (413, "too-big")),
    ]:
        assert web.post(LAB, body, **headers).refusal == refusal, (body[:80], headers)
    assert "yang-patch+json" in web.patch(LAB, good, content_type="text/plain").expect(415).headers["Accept-Patch"]
    web.post(LAB, good, content_type="Application/JSON; charset=UTF-8", transfer_encoding="chunked").expect(201)


def test_a_path_that_leads_nowhere_says_why(web):
    for path, status, hint in [
        ("/nope", 404, "/restconf/data"),
        (f"{DATA}/nope:lab", 404, "example-lab:lab"),
        (f"{LAB}/nope", 404, "no child"),
        (f"{LAB}/host=a/b", 404, "%2F"),
        (f"{LAB}/host=a,b", 400, "%2C"),
        (f"{LAB}/host=%FF", 400, "UTF-8"),
        (f"{LAB}/name=a", 400, "no keys"),
        (f"{DATA}/example-lab:ping", 404, "/restconf/operations"),
    ]:
        assert hint in web.get(path).expect(status).message, path


def test_the_whole_datastore_can_be_saved_and_put_back(either):
    either.set_lab(name="n", host=[{"@": {INACTIVE: True}, "id": "a"}], hop=["b", "a"])
    saved = either.get(f"{DATA}?content=config").body
    either.put(DATA, {"ietf-restconf:data": {}}).expect(204)
    either.get(f"{DATA}?content=config").expect(200, {"ietf-restconf:data": {}})
    either.put(DATA, saved).expect(204)
    assert either.get(f"{DATA}?content=config").body == saved


def test_an_edit_is_audited_durable_and_seen_by_netconf(web):
    web.post(LAB, host("a")).expect(201)
    (line,) = [line for line in web.server.log().splitlines() if "audit" in line and "POST" in line]
    assert "admin" in line and "create /example-lab:lab" in line
    web.server.restart(signal.SIGKILL)
    assert find(web.server.session().get_config(), "l:lab/l:host/l:id/text()", **L) == ["a"]

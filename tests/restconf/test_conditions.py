"""Entity tags, modification times and conditional requests."""

from concurrent.futures import ThreadPoolExecutor

from restconf.curl import DATA, LAB, datastore, edit, yang_patch

A, B = f"{LAB}/host=a", f"{LAB}/host=b"
LONG_AGO = "Thu, 26 Jan 2017 20:56:30 GMT"


def role(text):
    return {"example-lab:host": [{"role": text}]}


def tags(web, *paths):
    return [web.request("HEAD", path).expect(200).headers["ETag"] for path in paths]


def test_a_change_gives_new_tags_to_the_resource_and_its_ancestors_alone(web):
    web.set_lab(host=[{"id": "a"}, {"id": "b"}])
    session = web.server.session()
    lab = '<lab xmlns="urn:example:lab" xmlns:l="urn:example:lab">{}</lab>'.format
    for change in (
        lambda: web.patch(A, role("web")),
        lambda: session.edit(lab('<host l:note="n"><id>a</id></host>')),
        lambda: web.delete(f"{A}/role"),
    ):
        before = tags(web, DATA, LAB, A, B)
        change()
        assert [old != new for old, new in zip(before, tags(web, DATA, LAB, A, B), strict=True)] == [1, 1, 1, 0]


def test_a_tag_outlasts_what_does_not_change_running(web):
    web.set_lab(host=[{"id": "a", "role": "web"}])
    before = tags(web, DATA, A)
    web.patch(A, role("web")).expect(204)
    web.patch(LAB, {"example-lab:lab": {"limit": 9}}).expect(412)
    web.patch(datastore("candidate") + "/example-lab:lab/host=a", role("db")).expect(204)
    web.server.session().lock()
    assert tags(web, DATA, A) == before


def test_a_read_of_what_the_client_has_is_not_modified(web):
    web.set_lab(host=[{"id": "a"}])
    headers = web.get(A).headers
    tag, time = headers["ETag"], headers["Last-Modified"]
    assert web.get(A, if_none_match=f'"other", W/{tag}').expect(304).headers["ETag"] == tag
    web.request("HEAD", A, if_modified_since=time).expect(304)
    web.get(A, if_modified_since=LONG_AGO).expect(200)
    web.get(A, if_modified_since="yesterday").expect(200)
    assert web.get(A, if_none_match=tag, accept="application/yang-data+xml").expect(200).headers["ETag"] != tag
    web.patch(A, role("web"))
    web.get(A, if_none_match=tag, if_modified_since=time).expect(200)
    web.get(A, if_match=tag).expect(412)


def test_each_method_heeds_a_stale_condition(web):
    web.set_lab(host=[{"id": "a"}])
    (stale,) = tags(web, A)
    fresh = web.patch(A, role("web"), if_match=stale).expect(204).headers["ETag"]
    for method, body in [
        ("PUT", role("db")),
        ("PATCH", role("db")),
        ("PATCH", yang_patch(edit("delete", "/role"))),
        ("POST", {"example-lab:port": 1}),
        ("DELETE", None),
    ]:
        for condition in ({"if_match": stale}, {"if_match": f"W/{fresh}"}, {"if_unmodified_since": LONG_AGO}):
            reply = web.request(method, A, body, **condition)
            assert reply.refusal == (412, "operation-failed") and reply.headers["ETag"] == fresh
    web.patch(A, role("db"), if_unmodified_since=web.get(A).headers["Last-Modified"]).expect(204)
    web.delete(A, if_match=tags(web, DATA)[0]).expect(204)


def test_a_star_asks_whether_the_resource_exists(web):
    web.put(A, role("web"), if_match="*").expect(412)
    web.put(A, role("web"), if_none_match="*").expect(201)
    web.put(A, role("db"), if_none_match="*").expect(412)
    web.put(A, role("db"), if_match="*").expect(204)


def test_of_writers_with_one_tag_exactly_one_wins(web):
    tag = web.put(A, role("first")).headers["ETag"]
    with ThreadPoolExecutor(6) as pool:
        statuses = list(pool.map(lambda number: web.patch(A, role(str(number)), if_match=tag).status, range(6)))
    assert sorted(statuses) == [204, *[412] * 5] and web.get(A).value("role") == str(statuses.index(204))

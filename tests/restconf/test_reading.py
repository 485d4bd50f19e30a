"""GET and HEAD, their query parameters, and the choice of encoding."""

from restconf.curl import DATA, INACTIVE, LAB, TYPE, Curl

HOSTS = [{"id": "a", "port": 1, "role": "web"}, {"id": "b", "port": 2}]
LOADS = {"example-lab:lab": {"host": [{"id": "a", "load": 9}]}}
JSON, XML = "application/yang-data+json", "application/yang-data+xml"


def test_head_is_get_without_the_body(either):
    either.set_lab(name="a")
    for path in (LAB, f"{LAB}/code", "/restconf"):
        got, head = either.get(path), either.request("HEAD", path)
        assert (head.status, head.body) == (got.status, b"")
        for name in ("Content-Type", "Content-Length", "ETag", "Last-Modified"):
            assert head.headers[name] == got.headers[name]


def test_a_list_without_keys_is_all_its_entries_in_json_alone(serve):
    samples = [{"text": "b"}, {"text": "a"}, {"text": "b"}]
    web = serve(models=["example-top"], state={"example-top:top": {"sample": samples}})
    web.set_lab(host=HOSTS, label=["x"])
    web.get(f"{LAB}/host").expect(200, {"example-lab:host": HOSTS})
    web.get(f"{DATA}/example-top:top/sample").expect(200, {"example-top:sample": samples})
    assert web.get(f"{LAB}/host", accept=XML).refusal == (400, "invalid-value")
    web.get(f"{LAB}/label", accept=XML).expect(200, {"example-lab:label": ["x"]})
    assert web.get(f"{LAB}/rule").refusal == (404, "invalid-value")
    assert "host=<id>" in web.get(f"{LAB}/host/port").expect(400).message


def test_content_depth_and_fields_combine(serve, encoding):
    web = serve(encoding=encoding, init={"example-lab:lab": {"name": "n", "host": HOSTS}}, state=LOADS)
    for query, members in {
        "depth=2": {"name": "n", "host": [{"id": "a"}, {"id": "b"}]},
        "fields=name": {"name": "n"},
        "fields=host/role": {"host": [{"id": "a", "role": "web"}]},
        "fields=host(port;load);name": {"name": "n", "host": [{"id": "a", "port": 1, "load": 9}, HOSTS[1]]},
        "fields=host%28port%3Bload%29&content=nonconfig": LOADS["example-lab:lab"],
        "depth=1&fields=host/role": {"host": [{"id": "a", "role": "web"}]},
        "fields=code": {},
    }.items():
        web.get(f"{LAB}?{query}").expect(200, {"example-lab:lab": members})
    web.get(f"{DATA}?depth=1").expect(200, {"ietf-restconf:data": {}})
    web.get(f"{DATA}?depth=2&fields=example-lab:lab/name").expect(
        200, {"ietf-restconf:data": {"example-lab:lab": {"name": "n"}}}
    )
    web.get(f"{LAB}/host=a/load").expect(200, {"example-lab:load": 9})
    web.get(f"{LAB}/host=a/load?content=config").expect(404)


def test_defaults_show_by_mode_and_for_a_leaf_that_is_named(either):
    either.set_lab(name="n")
    either.get(f"{LAB}/size").expect(200, {"example-lab:size": 5})
    for is_set in (False, True):
        shown = {"explicit": is_set, "trim": False, "report-all": True, "report-all-tagged": True}
        for mode, is_shown in shown.items():
            reply = either.get(f"{LAB}?with-defaults={mode}")
            assert reply.values("size") == ["5"] * is_shown
            assert (b"default" in reply.body) == (mode == "report-all-tagged" and not is_set)
        either.set_lab(name="n", size=5)


def test_a_bad_query_is_refused_by_name(web):
    web.set_lab(name="n")
    for query, named in {
        "colour=red": "colour",
        "Depth=1": "Depth",
        "depth=1&depth=1": "twice",
        "depth=0": "1 to 65535",
        "depth=65536": "1 to 65535",
        "content=some": "nonconfig",
        "with-defaults=all": "report-all",
        "with-origin": "with-origin",
        "insert=first": "insert",
        "filter=a": "filter",
        "fields=": "name is missing",
        "fields=host(id": "`)`",
        "fields=host)": "`;`",
        "fields=nope": "nope",
        "fields=host/reboot": "not a data node",
        "fields=%FF": "UTF-8",
    }.items():
        reply = web.get(f"{LAB}?{query}")
        assert reply.refusal == (400, "invalid-value") and named in reply.message, query
    assert web.delete(f"{LAB}?depth=1").refusal == (400, "invalid-value")


def test_accept_chooses_the_encoding(web):
    for accept, chosen in {
        "": JSON,
        "*/*": JSON,
        "application/xml": XML,
        f"{JSON};q=0.5, {XML}": XML,
        f"application/*, {JSON};q=0": XML,
        "text/html, */*;q=0.1": JSON,
        "application/yang.data+xml": XML,
    }.items():
        assert web.get("/restconf", accept=accept).expect(200).headers["Content-Type"] == chosen, accept
    assert web.get("/restconf", accept="text/html").refusal == (406, "invalid-value")
    assert web.put(LAB, "<lab", content_type=XML, accept="").headers["Content-Type"] == XML


def test_annotations_cross_from_one_encoding_to_the_other(either):
    note = {"example-lab:note": "two\r\nlines & <\"'>"}
    lab = {
        "@": {"example-lab:weight": 2},
        "name": "]]>]]>\r\n",
        "@name": note | {INACTIVE: True},
        "mixed": "007",
        "@mixed": {TYPE: "string"},
        "colour": "example-lab:red",
        "pointer": "/example-lab:lab/host[id='a']/port",
        "hop": [7, "08"],
        "@hop": [{TYPE: "uint8"}, {TYPE: "string"} | note],
        "host": [{"@": {INACTIVE: True}, "id": "a", "@id": note}],
    }
    either.set_lab(**lab)
    for encoding in ("json", "xml"):
        Curl(either.server, encoding).get(LAB).expect(200, {"example-lab:lab": lab})


def test_a_long_reply_comes_whole_in_chunks(web):
    labels = [f"label-{number:05}" for number in range(10_000)]
    web.set_lab(label=labels)
    reply = web.get(LAB)
    assert reply.headers["Transfer-Encoding"] == "chunked" and reply.values("label") == labels
    web.request("HEAD", LAB).expect(200)

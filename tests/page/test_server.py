"""What the page stands on, with no browser: its files, the check of origins, and the schema resource."""

import re
import subprocess

from page.browser import SHOP
from restconf.curl import DATA, RPC, Curl, datastore
from support import PASSWORD, ROOT, modules

FILES = ROOT / "src/page/files"
MOTTO = f"{DATA}{SHOP}/motto"


def schema(api, rest=""):
    return api.get(f"/schema{rest}", accept="application/json")


def test_each_file_is_served_before_login_with_a_strict_policy(api):
    stranger = api.as_user(None)
    assert f"The web page is on {api.origin}/\n" in api.server.output()
    for file in (file for file in FILES.rglob("*") if file.is_file()):
        reply = stranger.get(f"/page/{file.relative_to(FILES)}", accept="*/*").expect(200)
        assert reply.body == file.read_bytes()
    page = stranger.get("/", accept="text/html").expect(200)
    policy = page.headers["Content-Security-Policy"]
    assert all(part in policy for part in ("default-src 'none'", "frame-ancestors 'none'", "require-trusted-types-for"))
    assert "unsafe" not in policy and page.headers["X-Content-Type-Options"] == "nosniff"
    stranger.get("/", accept="text/html", if_none_match=page.headers["ETag"]).expect(304)
    assert stranger.post("/").status == 405


def test_no_data_or_schema_comes_before_login(api):
    for path in (DATA, "/schema", f"/schema{SHOP}", "/schema?find=shop", "/page/", "/page/..%2Frestconf"):
        reply = api.as_user(None).get(path)
        assert reply.status == 401 and reply.headers["WWW-Authenticate"].startswith("Basic"), path
    assert "sandbox" in api.get(DATA).headers["Content-Security-Policy"]


def test_every_method_that_changes_something_is_refused_from_another_origin(api):
    api.put(f"{datastore('candidate')}{SHOP}/floors", {"example-shop:floors": 2}).expect(201)
    before, body, port = api.get(DATA + SHOP).json, {"example-shop:motto": "x"}, api.server.https_port
    strangers = [{"origin": origin} for origin in ("https://elsewhere.example", "null", f"http://127.0.0.1:{port}")]
    strangers += [{"origin": api.origin + "0"}, {"origin": "null", "sec_fetch_site": "same-origin"}]
    strangers += [{"origin": api.origin, "sec_fetch_site": "cross-site"}]
    strangers += [{"origin": "https://elsewhere.example", "x_forwarded_host": "elsewhere.example"}]
    for headers in strangers:
        replies = [api.post(f"{RPC}/ietf-netconf:commit", **headers), api.delete(MOTTO, **headers)]
        replies += [api.put(MOTTO, body, **headers), api.patch(MOTTO, body, **headers)]
        assert {reply.refusal for reply in replies} == {(403, "access-denied")}, headers
    assert api.get(DATA + SHOP, origin="https://elsewhere.example").json == before


def test_the_pages_own_origin_passes_behind_a_proxy_too(api):
    for headers in (
        {},
        {"origin": api.origin},
        {"origin": "https://Proxy.example", "host": "proxy.example:443"},
        {"origin": "https://proxy.example", "sec_fetch_site": "same-origin"},
    ):
        api.put(MOTTO, {"example-shop:motto": "x"}, **headers).expect(204)


def test_a_node_has_its_description_type_and_constraints(api):
    children = {child["name"]: child for child in schema(api, SHOP).json["children"]}
    assert children["serial"]["type"]["members"][0]["range"] == "0..18446744073709551615"
    assert children["lifts"]["must"] == [
        {"condition": ". <= ../floors", "message": "There are more lifts than floors."}
    ]
    assert children["favourite"]["type"]["members"][0]["leafref"]["target"] == f"{SHOP}/item/name"
    assert children["cash"]["cases"] == [{"choice": "payment", "case": "cash"}]
    assert [name for name, child in children.items() if child.get("secret")] == ["password", "door-secret"]
    assert (children["shelf"]["keys"], children["visit"]["role"]) == (["row", "fuel"], "state")
    assert schema(api, f"{SHOP}/heating").values("names") == ["example-shop:coal", "example-shop:wood"]
    for path, description in (
        ("motto", "What the sign\nsays."),
        ("item/size", "As the grouping has it."),
        ("cellar/size", "As the refine has it."),
    ):
        assert schema(api, f"{SHOP}/{path}").json["description"] == description
    assert schema(api, f"{SHOP}/item=apple").status == 404
    assert api.post("/schema").status == 405


def test_a_description_comes_from_its_submodule_and_goes_with_its_file(start, save, tmp_path):
    save("whole.yang", 'module whole { namespace "urn:whole"; prefix w; include part; }')
    text = '\ufeffsubmodule part { belongs-to whole { prefix w; } leaf é { type string; description "a" + "ß"; } }'
    part = save("part.yang", text.replace("é", "x /* é */"))
    api = Curl(start(*modules(tmp_path, "whole"), https=True))
    assert schema(api, "/whole:x").json["description"] == "aß"
    for changed in ("é" * 100, "x" + "é" * 100, ""):
        part.write_text(changed)
        assert "description" not in schema(api, "/whole:x").expect(200).json


def test_the_search_is_ranked_narrowed_and_bounded(api):
    assert schema(api, "?find=SIZE").values("path") == [f"{SHOP}/cellar/size", f"{SHOP}/item/size"]
    assert schema(api, "?find=item+size").values("path") == [f"{SHOP}/item/size"]
    assert schema(api, "?find=code").values("name")[:2] == ["code", "postcode"]
    many = schema(api, "?find=e").json
    assert len(many["matches"]) == 50 < many["total"]
    assert schema(api, "?find=").status == schema(api, "?find=" + "a+" * 9).status == 400


def test_the_schema_needs_the_right_to_get_schema(api):
    schema(api.as_user("bob")).expect(200)
    api.put(f"{DATA}/ietf-netconf-acm:nacm/exec-default", {"ietf-netconf-acm:exec-default": "deny"})
    assert schema(api.as_user("bob")).refusal == (403, "access-denied")


def test_the_schema_hides_what_like_hides(serve, save):
    hello = "urn:ietf:params:netconf:base:1.1\nurn:example:shop?module=example-shop\n"
    api = serve(f"--like={save('hello.txt', hello)}")
    root = schema(api).json
    assert root["datastores"] == ["running"] and root["offers"] == []
    assert not re.search("yangd|netconf-acm|module-tags", schema(api).body.decode())
    assert schema(api, "?find=nacm").json == {"matches": [], "total": 0}
    for hidden in ("/ietf-netconf-acm:nacm", "/ietf-netconf-acm:nacm/groups", "?module=yangd-operations"):
        assert schema(api, hidden).status == 404


def test_the_manuals_examples_print_what_it_shows(start):
    server = start(https=True)
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/reference/page.md").read_text(), re.S))
    script = script.replace("8443", str(server.https_port)).replace("secret", PASSWORD)
    command = ["bash", "-ec", "export no_proxy='*'\n" + script]
    output = subprocess.run(command, cwd=server.home, capture_output=True, text=True, check=True, timeout=30).stdout
    assert output.splitlines() == re.findall(r"^# (.*)", script, re.M) != []

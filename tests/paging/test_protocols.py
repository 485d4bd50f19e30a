"""What each protocol adds to list pagination, and the manual's page."""

import re
import subprocess

from paging.club import CLUB, LPG, MEMBERS, XML_LIST, YANG, Page, get_data, pagination, url
from restconf.curl import DATA, Curl
from support import PASSWORD, ROOT, SHARED, find, needs_shared

XML = "application/yang-data+xml"


def test_restconf_pagination_has_the_drafts_statuses(web):
    unsupported = (400, "operation-not-supported")
    for path in "", "members", f"{MEMBERS}=bob", f"{MEMBERS}=bob/email":
        assert web.get(url(path, limit=1)).refusal == unsupported
        web.get(url(path, sublist_limit=1)).expect(200)
    assert web.delete(url(f"{MEMBERS}=bob", limit=1)).refusal == web.get("/restconf?offset=1").refusal == unsupported
    assert (
        web.get(url(MEMBERS, offset=6)).refusal == web.get(url("hall/seat", offset=1)).refusal == (416, "invalid-value")
    )
    assert web.get(url("audit/event", cursor="MQ==")).refusal == (501, "operation-not-supported")
    for absent in url(f"{MEMBERS}=nobody/posts/post", limit=1), url("audit/event", "running", limit=1):
        assert web.get(absent).refusal == (404, "invalid-value")
    for name in "sort_by", "locale":
        refused = web.get(url(MEMBERS, **{name: "id"}))
        assert refused.refusal == (400, "invalid-value") and "does not sort" in refused.message
    assert web.request("HEAD", url(MEMBERS, limit=1)).status == 200


def test_plain_xml_holds_one_entry_and_xml_list_any_number(web):
    assert web.get(url(MEMBERS, limit=1), accept=XML).xml.tag == f"{{{CLUB}}}member"
    assert XML_LIST in web.get(url(MEMBERS, limit=2), accept=XML).expect(400).message
    web.get(url(MEMBERS, offset=5), accept=XML).expect(404)
    assert len(web.get(url(MEMBERS), accept=f"{XML}, {XML_LIST}").xml.findall("{*}member")) == 5
    assert web.get(url("members"), accept=f"{XML}, {XML_LIST}").headers["Content-Type"] == XML


def test_the_tag_of_a_page_changes_with_what_its_test_looks_at(web):
    page = url(MEMBERS, "running", where="string-length(id) = /hall/busiest")
    tag = web.get(page).expect(200, {"club:member": []}).headers["ETag"]
    web.get(page, if_none_match=tag).expect(304)
    web.put(f"{DATA}/club:hall/busiest", {"club:busiest": 4}).expect(201)
    assert web.get(page, if_none_match=tag).values("id") == ["eric"]


def test_pagination_is_advertised_without_sorting(web):
    uris = web.get(f"{DATA}/ietf-restconf-monitoring:restconf-state/capabilities").values("capability")
    names = {uri.split(":")[5] for uri in uris}
    assert names >= {"limit", "offset", "cursor", "direction", "where", "sublist-limit"}
    assert not names & {"sort-by", "locale"}
    hello = web.server.session().capabilities
    assert f"{YANG}{LPG}?module={LPG}&revision=2026-05-28&features=where" in hello
    assert f"{YANG}{LPG}-nc?module={LPG}-nc&revision=2026-04-02" in hello


def test_netconf_pages_the_list_that_any_filter_selects(web):
    session = web.server.session()

    def page(request, name="member"):
        return Page.of_xml(list(session.call(request).iter(f"{{{CLUB}}}{name}")))

    def xpath(select):
        return f"<xpath-filter>{select}</xpath-filter>"

    def subtree(inside):
        return f'<subtree-filter><members xmlns="{CLUB}"><member>{inside}</member></members></subtree-filter>'

    followers = Page(["alice"], {"next": "", "previous": "ZXJpYw=="})
    for selection in (
        xpath("//c:member[c:following]"),
        xpath("/members/member[following]"),
        subtree("<following/><secret xmlns='urn:none'/><posts><none/></posts>"),
    ):
        assert page(get_data(selection, limit=1, cursor="YWxpY2U=")) == followers
    assert page(get_data(subtree("<visible>true</visible>"), offset=1, limit=1)) == Page(["alice"], {"remaining": "2"})
    assert page(get_data(xpath("/members/member/secret"), limit=1)) == Page(["lin"], {"next": "", "previous": ""})
    assert page(get_data(xpath("/members/member/email"), where="c:stats/c:joined = '2021-07-09'")).entries == ["lin"]
    assert page(get_data(xpath("//member[id = 'nobody']"), limit=1)) == Page([], {})
    assert page(get_data(xpath("/members/member[email = 'bob@example.com']/posts/post"), offset=2), "post").entries == [
        "2020-08-14T03"
    ]
    for operation, source in ("get", ""), ("get-config", "<source><running/></source>"):
        selection = f'<filter><members xmlns="{CLUB}"><member><id/><following/></member></members></filter>'
        request = f"<{operation}>{source}{selection}{pagination(offset=2, sublist_limit=2)}</{operation}>"
        assert page(request).entries == ["alice", "lin", "joe"]
        assert page(request, "following") == Page(["bob", "eric"], {"remaining": "1"})

    for request, tag, words in [
        (get_data("", limit=1), "invalid-value", "selects one list"),
        (get_data(xpath("/members"), offset=1), "invalid-value", "selects one list"),
        (get_data(xpath("/members/member/following"), limit=1), "invalid-value", "both in"),
        (get_data(xpath("/members/member"), sort_by="id"), "unknown-element", "does not sort"),
        (get_data(xpath("/members/member"), size=1), "unknown-element", "sublist-limit"),
        (get_data(xpath("/members/member"), more=pagination()), "bad-element", "only one"),
    ]:
        refused = session.refused(request)
        assert refused.tag == tag and words in str(refused)


def test_sublist_limit_counts_the_entries_that_a_filter_names(web):
    session = web.server.session()
    named = "".join(f"<member><id>{name}</id><email/></member>" for name in ("joe", "eric"))
    selection = f'<subtree-filter><members xmlns="{CLUB}">{named}</members></subtree-filter>'
    for limit, page in ((1, Page(["eric"], {"remaining": "1"})), (2, Page(["eric", "joe"], {}))):
        reply = session.call(get_data(selection, sublist_limit=limit))
        assert Page.of_xml(list(reply.iter(f"{{{CLUB}}}member"))) == page


def test_a_stand_in_pages_only_if_its_device_does(start, save):
    capabilities = ["urn:ietf:params:netconf:base:1.1", f"{YANG}ietf-system?module=ietf-system&amp;revision=2014-08-06"]
    inside = "".join(f"<capability>{uri}</capability>" for uri in capabilities)
    hello = f'<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities>{inside}</capabilities></hello>'
    server = start(f"--like={save('hello.xml', hello)}", https=True)
    session = server.session()
    assert not [uri for uri in session.capabilities if "pagination" in uri or "capabilities" in uri]
    refused = session.refused(f"<get>{pagination(sublist_limit=1)}</get>")
    assert refused.tag == "unknown-element" and str(refused).count("list-pagination") == 1
    assert Curl(server).get(f"{DATA}?sublist-limit=1").refusal == (400, "invalid-value")


def test_the_pagination_manual_prints_what_it_shows(start):
    page, server = (ROOT / "docs/reference/pagination.md").read_text(), start(https=True)
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.S))
    script = script.replace("8443", str(server.https_port)).replace("secret", PASSWORD)
    command = ["bash", "-ec", "export no_proxy='*'\n" + script]
    output = subprocess.run(command, cwd=server.home, capture_output=True, text=True, check=True, timeout=60).stdout
    assert output.splitlines() == re.findall(r"^# (.*)", script, re.M)
    reply = server.session().call(re.search(r"```xml\n(.*?)```", page, re.S)[1])
    assert find(reply, "//sys:user/sys:name/text()") == ["dee", "cy"]


def test_a_users_own_revision_of_the_module_is_served_in_its_place(start, save):
    text = f"""module {LPG} {{
      namespace "{YANG}{LPG}"; prefix lpg; import ietf-yang-metadata {{ prefix md; }} revision 2022-07-24;
      md:annotation remaining {{ type uint32; }}
      leaf-list kept {{ type string; }}
    }}"""
    web = Curl(start(f"--yang-dir={save(f'{LPG}.yang', text).parent}", f"--module={LPG}", https=True))
    kept = {f"{LPG}:kept": ["a"], f"@{LPG}:kept": [{f"{LPG}:remaining": 1}]}
    web.post(DATA, kept).expect(201)
    web.get(f"{DATA}/{LPG}:kept").expect(200, kept)
    assert web.get(f"{DATA}/{LPG}:kept?limit=1").refusal == (400, "invalid-value")
    assert web.server.session().refused(f"<get>{pagination(limit=1)}</get>").tag == "unknown-element"


@needs_shared
def test_the_published_modules_take_the_built_in_ones_place(start):
    folders = [f"--yang-dir={SHARED / folder}" for folder in ("specs/later-drafts", "yang/ietf")]
    server = start(*folders, "--module=example-social", f"--module={LPG}-nc", f"--module={LPG}", https=True)
    assert "this copy of ietf-list" not in server.log() and "this copy of ietf-system-cap" not in server.log()
    Curl(server).get(f"{DATA}/example-social:members/member?limit=1").expect(200, {"example-social:member": []})

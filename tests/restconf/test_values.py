"""Values are kept as they are sent, in both encodings and over an export."""

import shutil
import subprocess

import pytest

from restconf.curl import DATA, Curl, edit, yang_patch
from support import ROOT, find, modules, yangd_binary

MODEL = modules(ROOT / "tests/models", "example-targets")
TOP = f"{DATA}/example-targets:top"
XMLNS = 'xmlns="urn:example:targets"'
XML = {"content_type": "application/yang-data+xml"}


@pytest.fixture
def web(start):
    return Curl(start(*MODEL, https=True))


def put(web, name, value):
    return web.put(f"{TOP}/{name}", {f"example-targets:{name}": value})


@pytest.mark.parametrize(
    ("name", "value"), [("word", " abc\n"), ("big", " 1"), ("host", "\ufdef"), ("host", "\U0002fffe")]
)
def test_json_is_neither_trimmed_nor_has_noncharacters(web, name, value):
    assert put(web, name, value).refusal == (400, "invalid-value")


def test_white_space_chooses_the_member_in_json(web):
    put(web, "host", " any ").expect(201)
    assert web.get(f"{TOP}/host").value("host") == " any "


def test_a_key_in_a_path_is_not_trimmed(web):
    web.put(TOP, {"example-targets:top": {"numbered": [{"id": 9}], "tag": ["a", "a "]}})
    assert web.get(f"{TOP}/numbered=%209").refusal == (400, "invalid-value")
    web.patch(TOP, yang_patch(edit("delete", "/tag=a "))).expect(200)
    assert web.get(TOP).values("tag") == ["a"]


def test_a_key_from_the_url_is_checked_as_a_new_value(web):
    reply = web.put(f"{TOP}/named=%EF%B7%90", {"example-targets:named": [{}]})
    assert reply.refusal == (400, "invalid-value") and "U+FDD0" in reply.message


def test_a_url_names_the_entry_that_its_key_refers_to(web):
    for key in ("9", "09"):
        web.put(f"{TOP}/slot={key}", f"<slot {XMLNS}><size>1</size></slot>", **XML).expect(201)
    web.delete(f"{TOP}/slot=009").expect(404)
    assert sorted(web.get(TOP).values("id")) == ["09", "9"]
    web.put(f"{TOP}/numbered=7", {"example-targets:numbered": [{"id": 7}]}).expect(201)
    web.put(f"{TOP}/slot=07", f"<slot {XMLNS}><size>1</size></slot>", **XML).expect(201)
    web.put(f"{TOP}/slot=07", f"<slot {XMLNS}><size>2</size></slot>", **XML).expect(204)
    assert web.get(f"{TOP}/slot=7").value("size") == "2"


def test_an_xml_patch_takes_declared_prefixes(web):
    patch = f"""<yang-patch xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-patch" xmlns:x="urn:example:targets">
      <edit><edit-id>1</edit-id><operation>create</operation><target> /x:top/x:paint=x:red </target>
        <value><paint {XMLNS}><colour>red</colour></paint></value></edit></yang-patch>"""
    web.patch(DATA, patch, content_type="application/yang-patch+xml").expect(200)
    assert web.get(TOP).value("colour") == "example-targets:red"


def export_and_restore(server, start, save):
    command = [yangd_binary(), "export", "--data-dir", server.home / "data", *MODEL]
    backup = save("backup.xml", subprocess.run(command, capture_output=True, check=True).stdout)
    return start(*MODEL, f"--init={backup}")


def test_a_reference_keeps_its_entry_over_an_export(web, start, save):
    session = web.server.session()
    values = "<either>09</either><or-text>09</or-text><or-count>5</or-count><queue>09</queue><queue>9</queue>"
    session.edit(f"<top {XMLNS}><named><id>09</id></named>{values}</top>")
    session.edit(f"<top {XMLNS}><numbered><id>9</id></numbered></top>")
    restored = export_and_restore(web.server, start, save).session().get_config(f"<top {XMLNS}/>")
    assert find(restored, "*/*/text()") == ["09", "09", "5", "09", "9"]


def test_anyxml_keeps_its_white_space_and_anydata_that_of_its_text(web, start, save):
    page = "\n <p><b>two</b> <i>words</i></p>\n"
    blob = '\n <a> <b/> </a> <c xml:space="preserve"><d><e/> <e/></d></c> <f>x<g><h/> <h/></g></f>'
    web.server.session().edit(f"<top {XMLNS}><page>{page}</page><blob>{blob}</blob></top>")
    assert web.get(f"{TOP}/page").json == {"example-targets:page": {"p": {"b": "two", "i": "words"}}}
    web.server.restart()
    for server in (web.server, export_and_restore(web.server, start, save)):
        (top,) = server.session().get_config(f"<top {XMLNS}/>")
        assert ["".join(node.itertext()) for node in top] == ["\n two words\n", " x "]


@pytest.mark.parametrize("door", ["netconf", "restconf"])
def test_a_stored_value_that_is_now_refused_can_be_read_and_deleted(start, tmp_path, door):
    fixture = ROOT / "tests/fixtures/store-flawed"
    (tmp_path / "data").mkdir()
    shutil.copy(fixture / "config.store", tmp_path / "data")
    web = Curl(start(*modules(fixture, "depot", "yard"), home=tmp_path, https=True))
    depot = f"{DATA}/depot:depot"
    assert web.get(depot).values("slogan") == ["fast\U0001fffe", "safe"]
    session = web.server.session()
    assert find(session.get_config(), "//*[local-name()='best-route']/text()") == ["/d:depot/d:route"]
    if door == "restconf":
        web.delete(f"{depot}/slogan=fast%F0%9F%BF%BE").expect(204)
    else:
        session.edit('<depot xmlns="urn:example:depot"><slogan nc:operation="delete">fast&#x1FFFE;</slogan></depot>')
    assert web.get(depot).values("slogan") == ["safe"]


def test_a_json_string_passes_a_number_and_a_reference_without_a_target(web):
    put(web, "count-or-name", "7").expect(201)
    assert web.get(f"{TOP}/count-or-name").json == {
        "example-targets:count-or-name": "7",
        "@example-targets:count-or-name": {"ietf-yang-annotations:type": "string"},
    }

""":url with the scheme file."""

import os
import stat

import pytest
from lxml import etree

from support import NS, find, modules, yangd
from support.cases import MODELS

LAB = modules(MODELS, "example-lab")
URI = "urn:example:lab"
STAFF = "<groups><group><name>staff</name><user-name>bob</user-name></group></groups>"


def lab(children):
    return f'<lab xmlns="{URI}">{children}</lab>'


def config(children):
    return f'<config xmlns="{NS["nc"]}" xmlns:nc="{NS["nc"]}">{lab(children)}</config>'


def place(name):
    if name.startswith("<"):
        return name
    return f"<url>{name}</url>" if ":" in name or "/" in name else f"<{name}/>"


def copy(source, target):
    return f"<copy-config><target>{place(target)}</target><source>{place(source)}</source></copy-config>"


def edit(url, options=""):
    return f"<edit-config><target><running/></target>{options}<url>{url}</url></edit-config>"


def delete(url):
    return f"<delete-config><target><url>{url}</url></target></delete-config>"


def validate(url):
    return f"<validate><source><url>{url}</url></source></validate>"


def values(session, name):
    return find(session.get_config(), f"lab:lab/lab:{name}/text()", lab=URI)


def grant(session, *rules):
    listed = "".join(f"<rule><name>{n}</name>{rule}<action>permit</action></rule>" for n, rule in enumerate(rules))
    session.edit(
        f'<nacm xmlns="{NS["nacm"]}">{STAFF}<rule-list><name>s</name><group>staff</group>{listed}</rule-list></nacm>'
    )


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "urls").mkdir()
    return tmp_path / "urls"


@pytest.fixture
def serve(start, folder):
    return lambda *flags: start(*LAB, f"--url-dir={folder}", *flags, users=["bob"])


def test_a_saved_file_restores_running_exactly(serve, folder):
    server = serve("--startup")
    session = server.session()
    assert "urn:ietf:params:netconf:capability:url:1.0?scheme=file" in session.capabilities
    assert any("module=ietf-netconf&" in uri and "url" in uri for uri in session.capabilities)
    marked = f'<name xmlns:l="{URI}" l:note="&lt;" yann:inactive="true"> a\n</name><mixed yann:type="string">07</mixed>'
    session.edit(lab(marked + "<hop>b</hop><hop>a</hop><pin>1</pin>"))
    then = etree.tostring(session.get_config())
    session.call(copy("running", "file:///a%20b.xml"))
    assert stat.S_IMODE((folder / "a b.xml").stat().st_mode) == 0o600
    assert etree.parse(folder / "a b.xml").getroot().tag == f"{{{NS['nc']}}}config"
    assert yangd("check", *LAB, folder / "a b.xml").returncode == 0
    session.call(copy("file:///a%20b.xml", "file://second"))
    assert session.refused(copy("file:///second", "file://localhost/second")).tag == "invalid-value"
    for target in ("running", "candidate", "startup"):
        session.call(copy(config("<code>x</code>"), target))
        session.call(copy("file:/second", target))
        assert etree.tostring(session.get_config(source=target)) == then
    session.call(delete("file:///second"))
    assert session.refused(delete("file:///second")).tag == "invalid-value"
    assert os.listdir(folder) == ["a b.xml"]
    assert 'url="file:///second" changes="delete"' in server.log()


def test_a_file_is_an_edit_and_can_be_validated(serve, folder):
    session = serve().session()
    session.edit(lab("<name>a</name><code>a</code>"))
    (folder / "edit.xml").write_text(config('<name nc:operation="delete"/><size>1</size>'))
    session.call(edit("file:///edit.xml"))
    assert (values(session, "name"), values(session, "code"), values(session, "size")) == ([], ["a"], ["1"])
    (folder / "edit.json").write_text('{"example-lab:lab": {"size": 2}}')
    datastore = f'<datastore xmlns:ds="{NS["ds"]}">ds:running</datastore>'
    session.call(f'<edit-data xmlns="{NS["nmda"]}">{datastore}<url>file:///edit.json</url></edit-data>')
    assert values(session, "size") == ["2"]
    session.call(validate("file:///edit.json"))
    session.call(copy(config("<limit>9</limit>"), "file:///invalid.xml"))
    assert session.refused(validate("file:///invalid.xml")).app_tag == "over-size"
    assert session.refused(edit("file:///edit.json", "<config/>")).tag == "bad-element"
    assert (
        session.refused("<get-config><source><url>file:///edit.xml</url></source></get-config>").tag == "invalid-value"
    )


def test_a_union_of_references_means_the_same_by_way_of_a_file(serve, folder):
    session = serve("--module=example-targets").session()
    given = (
        '<config><top xmlns="urn:example:targets"><numbered><id>7</id></numbered><or-text>007</or-text></top></config>'
    )
    (folder / "by-hand").write_text(given)
    for source in (given, "file:///by-hand"):
        session.call(copy(source, "file:///saved"))
        session.call(copy("file:///saved", "running"))
        assert find(session.get_config(), "t:top/t:or-text/text()", t="urn:example:targets") == ["7"]


def test_a_faulty_file_is_named_and_changes_nothing(serve, folder):
    session = serve().session()
    (folder / "bad.xml").write_text(config("<name>a</name>\n<size>big</size>"))
    error = session.refused(copy("file:///bad.xml", "running"))
    assert error.tag == "invalid-value" and error.message.startswith("file:///bad.xml:2: ")
    assert session.refused(edit("file:///bad.xml")).tag == "invalid-value"
    for content in (b"", b"<config><lab", b"\xff\x00\x01", b"plain text"):
        (folder / "worse.xml").write_bytes(content)
        error = session.refused(copy("file:///worse.xml", "running"))
        assert error.tag == "operation-failed" and "file:///worse.xml" in error.message
    assert values(session, "name") == []
    session.refused(edit("file:///bad.xml", "<error-option>continue-on-error</error-option>"))
    assert values(session, "name") == ["a"]


def test_no_url_leads_out_of_the_folder(serve, folder):
    outside = folder.parent / "outside.xml"
    outside.write_text(config("<name>outside</name>"))
    (folder / "link.xml").symlink_to(outside)
    (folder / "dangling.xml").symlink_to(folder.parent / "new.xml")
    (folder / "up").symlink_to(folder.parent)
    (folder / "folder").mkdir()
    os.mkfifo(folder / "pipe")
    session = serve().session()
    names = [
        "../outside.xml",
        "%2e%2e/outside.xml",
        "..%2Foutside.xml",
        "..",
        "%2E%2e",
        "",
        str(outside),
        "up/outside.xml",
    ]
    names += ["link.xml", "dangling.xml", "folder", "pipe", "a%00b", "a%0Ab", "%FF", "a?b", "x" * 256]
    for url in [f"file:///{name}" for name in names] + ["file://../outside.xml", "/outside.xml"]:
        for request in (copy(url, "running"), copy("running", url), edit(url), validate(url), delete(url)):
            assert session.refused(request).tag == "invalid-value", request
    assert session.refused(copy("other:///outside.xml", "running")).tag == "operation-not-supported"
    assert outside.read_text() == config("<name>outside</name>")
    assert sorted(os.listdir(folder.parent)) == ["outside.xml", "urls"] and len(os.listdir(folder)) == 5


def test_a_save_that_exceeds_a_limit_leaves_the_old_file(serve, folder):
    session = serve("--max-url-files=2", "--max-url-total=9KiB", "--max-message-size=8KiB").session()
    session.call(copy("running", "file:///a"))
    old = (folder / "a").read_text()
    session.call(copy(config(f"<name>{'x' * 5000}</name>"), "file:///b"))
    assert "--max-url-files" in session.refused(copy("running", "file:///c")).message
    session.edit(lab(f"<name>{'x' * 5000}</name>"))
    assert "--max-url-total" in session.refused(copy("running", "file:///a")).message
    session.call(delete("file:///b"))
    session.edit(lab(f"<mode>{'x' * 5000}</mode>"))
    assert session.refused(copy("running", "file:///a")).tag == "too-big"
    assert os.listdir(folder) == ["a"] and (folder / "a").read_text() == old
    (folder / "large").write_text(config(" " * 9000))
    assert session.refused(validate("file:///large")).tag == "too-big"


def test_a_restricted_user_saves_what_they_may_read_and_only_over_their_own(serve, folder):
    server = serve()
    admin, bob = server.session(), server.session("bob")
    admin.edit(lab("<name>a</name>"))
    admin.call(copy("running", "file:///open"))
    bob.call(copy("running", "file:///open"))
    admin.edit(lab("<pin>1234</pin>"))
    grant(admin, "<rpc-name>delete-config</rpc-name>")
    admin.call(copy("running", "file:///admins"))
    for source in ("running", "file:///admins"):
        bob.call(copy(source, "file:///bobs"))
        saved = (folder / "bobs").read_text()
        assert "<name>a</name>" in saved and "1234" not in saved and "nacm" not in saved
    refused = [copy("running", "file:///admins"), delete("file:///admins"), delete("file:///open")]
    refused += [copy(config("<name>b</name>"), "file:///new"), copy("file:///bobs", "running")]
    assert {bob.refused(request).tag for request in refused} == {"access-denied"}
    assert "1234" in (folder / "admins").read_text()
    bob.call(delete("file:///bobs"))
    grant(admin, "<rpc-name>delete-config</rpc-name>", "<module-name>*</module-name>")
    bob.call(delete("file:///admins"))


def test_a_restricted_user_learns_nothing_hidden_from_a_file(serve, folder):
    server = serve()
    admin, bob = server.session(), server.session("bob")
    admin.edit(f'<nacm xmlns="{NS["nacm"]}"><write-default>permit</write-default></nacm>')
    vault = "<vault><token>hush</token></vault>"
    files = {
        "keys": vault,
        "twice": vault * 2,
        "stray": "<vault><token>hush</token><hush/></vault>",
        "broken": "<hush>",
    }
    for name, content in files.items():
        (folder / name).write_text(config(content))
        for request in (edit(f"file:///{name}"), copy(f"file:///{name}", "candidate")):
            assert b"hush" not in etree.tostring(bob.refused(request).reply)
        if name != "keys":
            assert b"hush" not in etree.tostring(bob.refused(validate(f"file:///{name}")).reply)
    (folder / "open").write_text(config("<size>big</size>"))
    assert "big" in bob.refused(edit("file:///open")).message
    (folder / "open").write_text(config("<size>1</size>"))
    bob.call(edit("file:///open"))


def test_a_private_candidate_is_saved_and_loaded(serve, folder):
    server = serve()
    own, shared = server.private_session(), server.session()
    own.edit(lab("<name>mine</name>"), "candidate")
    own.call(copy("candidate", "file:///mine"))
    own.call("<discard-changes/>")
    own.call(copy("file:///mine", "candidate"))
    shared.edit(lab("<code>theirs</code>"))
    own.call("<commit/>")
    assert values(shared, "name") + values(shared, "code") == ["mine", "theirs"]


def test_the_folder_must_exist_and_not_be_the_servers_own(tmp_path):
    for folder, cause in ((tmp_path / "absent", "No such file"), (tmp_path, "a folder of its own")):
        flags = [f"--url-dir={folder}", f"--data-dir={tmp_path}", f"--keys-dir={tmp_path / 'keys'}"]
        done = yangd("serve", "--listen=127.0.0.1:0", *flags)
        assert done.returncode and "--url-dir" in done.stderr and cause in done.stderr

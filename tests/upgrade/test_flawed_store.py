"""A store in which release a17e345 kept what is refused now. Its README lists the faults."""

import shutil
import signal

import pytest
from lxml import etree

from restconf.curl import DATA, Curl
from support import NS, ROOT, find, modules, wait_until, yangd

FIXTURE = ROOT / "tests/fixtures/store-flawed"
MODULES = modules(FIXTURE, "depot", "yard")
USERS = ["malformed", "unknown-prefix", "rewritten-key"]

DEPOT = '<depot xmlns="urn:example:depot" xmlns:d="urn:example:depot">{}</depot>'.format
HASH = "$1$salt$" + "h" * 22

# The path that is warned of, and an edit that mends it.
VALUES = {
    "short-password": f"<short-password>{HASH}</short-password>",
    "md5-password": f"<md5-password>{HASH}</md5-password>",
    "sealed": '<sealed d:seal="$0$third-example"/>',
    "sign": "<sign>open</sign>",
    "slogan": '<slogan nc:operation="delete">fast&#x1FFFE;</slogan>',
    "remarked": '<remarked d:comment="even"/>',
    "best-route": "<best-route>/d:depot/d:route[.='west']</best-route>",
}
CONSTRAINTS = {
    "power": "<power><mains><volts>230</volts></mains></power>",
    "heating": '<heating nc:operation="delete"/>',
    "cargo/tons": '<cargo><tons nc:operation="delete"/></cargo>',
}
RULE = (
    f'<nacm xmlns="{NS["nacm"]}"><rule-list><name>{{}}</name><rule><name>hide</name>'
    '<path xmlns:d="urn:example:depot">/d:depot/d:name</path></rule></rule-list></nacm>'
).format
FAULTS = {f"/depot:depot/{place}": DEPOT(mend) for place, mend in (VALUES | CONSTRAINTS).items()} | {
    f"/ietf-netconf-acm:nacm/rule-list[name='{user}']/rule[name='hide']": RULE(user) for user in USERS
}


@pytest.fixture
def serve(start, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(FIXTURE / "config.store", tmp_path / "data")
    return lambda *flags: start(*MODULES, *flags, users=USERS, https=True, home=tmp_path)


def facts(data):
    """Each leaf and annotation, with its place. Passwords were sent in clear text, and rules are tested apart."""
    found = []
    for node in find(data, "*[local-name() != 'nacm']/descendant-or-self::*"):
        place = "/".join(etree.QName(each).localname for each in find(node, "ancestor-or-self::*[not(self::nc:*)]"))
        value = (node.text or "").strip()
        found.append((place, "$6$" if place.endswith("password") and value[:3] in ("$0$", "$6$") else value))
        found += [(f"{place}/@{name}", value) for name, value in node.attrib.items()]
    return sorted(found, key=lambda fact: fact[0])


SENT = etree.parse(FIXTURE / "sent.xml").getroot()


def assert_is_whole(data):
    assert facts(data) == facts(SENT)
    assert len(find(data, "nacm:nacm/nacm:rule-list/nacm:rule/nacm:path")) == 3
    assert find(data, "//*[local-name()='best-route']")[0].nsmap["d"] == "urn:example:depot"


def warned(log):
    return [line for line in log.splitlines() if "warning:" in line]


def test_it_opens_whole_and_names_each_fault(serve):
    server = serve()
    assert_is_whole(server.session().get_config())
    assert Curl(server, "json").get(f"{DATA}/depot:depot").value("sign") == "open\ufdd0"
    for path in FAULTS:
        assert any(path in line for line in warned(server.log())), path
    assert all(any(path in line for path in FAULTS) for line in warned(server.log()))
    assert "-example" not in server.log() and "$6$" not in server.log()


@pytest.mark.parametrize("encoding", ["xml", "json"])
def test_export_gives_everything_and_says_what_init_will_refuse(serve, tmp_path, encoding):
    result = yangd("export", *MODULES, "--to", encoding, cwd=tmp_path)
    assert result.returncode == 0 and "$0$third-example" in result.stdout
    if encoding == "xml":
        assert_is_whole(etree.fromstring(result.stdout))
    for place in VALUES | CONSTRAINTS:
        assert any(f"/depot:depot/{place}" in line and "--init" in line for line in warned(result.stderr)), place


@pytest.mark.parametrize("flags", [[], ["--startup"]])
def test_unrelated_edits_pass_and_all_survives_a_compaction_and_a_crash(serve, flags):
    server = serve(*flags)
    session, web = server.session(), Curl(server, "json")
    file = server.home / "data/config.store"
    first = file.stat().st_ino
    for keeper in ("x" * 600_000, "y" * 600_000, "night shift"):
        web.patch(f"{DATA}/yard:yard", {"yard:yard": {"keeper": keeper}}).expect(204)
    wait_until(lambda: file.stat().st_ino != first, "a compaction")
    session.edit(DEPOT("<gate><id>side</id><width>3</width></gate>"), "candidate")
    session.call("<commit/>")
    if flags:
        session.call("<copy-config><target><startup/></target><source><running/></source></copy-config>")
    server.restart(signal.SIGKILL)
    session = server.session()
    assert ("depot/gate/width", "3") in facts(session.get_config())
    session.edit(DEPOT("<gate><id>side</id><width>2</width></gate>"))
    assert_is_whole(session.get_config())


def test_each_fault_can_be_mended_by_itself(serve, start, save):
    server = serve()
    for path, mend in FAULTS.items():
        server.session().edit(mend)
        server.stop()
        (server.home / "log").unlink()
        assert path not in server.start().log()
    assert not warned(server.log())
    for user in USERS:
        names = [place for place, _ in facts(server.session(user).get_config())]
        assert "depot/code" in names and "yard/keeper" in names and "depot/name" not in names
    exported = yangd("export", *MODULES, cwd=server.home)
    assert not exported.stderr
    copy = start(*MODULES, "--init", save("saved.xml", exported.stdout))
    assert etree.tostring(copy.session().get_config()) == etree.tostring(server.session().get_config())


@pytest.mark.parametrize(("user", "visible"), [("malformed", {"yard"}), ("unknown-prefix", set())])
def test_a_deny_rule_that_cannot_be_read_denies_its_module_or_else_all(serve, user, visible):
    server = serve()
    assert {etree.QName(node).localname for node in server.session(user).get_config()} == visible
    assert Curl(server, "json", user=user).get(f"{DATA}/depot:depot/gate=d:north").status in (403, 404)


def test_a_deny_rule_whose_key_was_rewritten_hides_the_entry_that_was_meant(serve):
    server = serve()
    assert ("depot/gate/id", "d:north") not in facts(server.session("rewritten-key").get_config())
    assert Curl(server, "json", user="rewritten-key").get(f"{DATA}/depot:depot/gate=d:north").status in (403, 404)

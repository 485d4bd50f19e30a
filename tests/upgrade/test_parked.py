"""When parked data goes, and what becomes of it when it returns to a configuration that has changed."""

import pytest

from restconf.curl import DATA, Curl
from support import NS, find

BASE = "leaf x { type string; }"
VAULT = "container vault { leaf secret { type string; } }"
X = '<x xmlns="urn:m">1</x>'


def copy(source, target):
    source = f"<{source}/>" if source.isalpha() else f"<config>{source}</config>"
    return f"<copy-config><target><{target}/></target><source>{source}</source></copy-config>"


def replace(target, option="test-then-set"):
    options = f"<default-operation>replace</default-operation><test-option>{option}</test-option>"
    return f"<edit-config><target><{target}/></target>{options}<config>{X}</config></edit-config>"


MERGE = '<edit-config><target><running/></target><config><x xmlns="urn:m">2</x></config></edit-config>'
DELETE = "<delete-config><target><startup/></target></delete-config>"
SAVE, COMMIT, TRIAL = copy("running", "startup"), "<commit/>", "<commit><confirmed/></commit>"


def park(site, *flags):
    session = site.serve(*flags, m=BASE, vault=VAULT)
    session.edit(X + '<vault xmlns="urn:vault"><secret>s</secret></vault>')
    if flags:
        session.call(SAVE)
    return site.serve(*flags, m=BASE)


def returns(site, *flags):
    return site.texts(site.serve(*flags, m=BASE, vault=VAULT).get_config(), "secret") == ["s"]


@pytest.mark.parametrize(
    ("flags", "requests", "is_kept"),
    [
        ([], [MERGE], True),
        ([], [copy("", "running")], False),
        ([], [copy(X, "running")], False),
        ([], [replace("running")], False),
        ([], [replace("running", "test-only")], True),
        ([], [replace("candidate"), MERGE], True),
        ([], [replace("candidate"), COMMIT], False),
        ([], [replace("candidate"), copy("candidate", "running")], False),
        ([], [replace("candidate"), "<discard-changes/>", COMMIT], True),
        ([], [replace("candidate"), TRIAL], True),
        ([], [replace("candidate"), TRIAL, TRIAL, "<cancel-commit/>", MERGE], True),
        ([], [replace("candidate"), TRIAL, COMMIT], False),
        (["--startup"], [MERGE, SAVE], True),
        (["--startup"], [DELETE], False),
        (["--startup"], [DELETE, SAVE], False),
        (["--startup"], [copy(X, "startup")], False),
        (["--startup"], [replace("running")], True),
        (["--startup"], [replace("running"), SAVE], False),
        (["--startup"], [replace("running"), copy("startup", "running"), SAVE], True),
    ],
)
def test_it_goes_when_the_whole_configuration_is_deleted_or_replaced(site, flags, requests, is_kept):
    session = park(site, *flags)
    for request in requests:
        session.call(request)
    assert any("has gone" in line for line in site.warnings()) != is_kept
    assert returns(site, *flags) == is_kept


@pytest.mark.parametrize("flags", [[], ["--startup"]])
def test_a_put_of_the_datastore_replaces_it_too(site, flags):
    park(site, *flags)
    Curl(site.server, "json").put(DATA, {"ietf-restconf:data": {"m:x": "1"}}).expect(204)
    assert not returns(site, *flags)


def test_a_user_under_access_control_leaves_it_alone(site):
    admin = park(site)
    rule = "<rule><name>all</name><action>permit</action></rule>"
    groups = "<groups><group><name>g</name><user-name>bob</user-name></group></groups>"
    admin.edit(f'<nacm xmlns="{NS["nacm"]}">{groups}<rule-list><name>l</name><group>g</group>{rule}</rule-list></nacm>')
    site.server.session("bob").call(copy("", "running"))
    assert not site.texts(admin.get_config(), "x")
    assert returns(site)


def c(body):
    return f'<c xmlns="urn:m">{body}</c>'


CHOICE = """feature f;
    container c { choice how { leaf plain { type string; } leaf extra { if-feature f; type string; } } }"""
MORE = 'import m { prefix m; } augment "/m:c/m:how" { leaf extra { type string; } }'


@pytest.mark.parametrize(("namespace", "flags"), [("urn:n", []), ("urn:m", ["--features=m:"])])
def test_a_case_that_returns_after_another_was_chosen_is_inactive(site, namespace, flags):
    site.serve(m=CHOICE, n=MORE).edit(c(f'<extra xmlns="{namespace}">old</extra>'))
    site.serve(*flags, m=CHOICE).edit(c("<plain>new</plain>"))
    session = site.serve(m=CHOICE, n=MORE)
    (warning,) = site.warnings()
    assert "/m:c/" in warning and "extra" in warning and "inactive" in warning
    assert (site.texts(session.get(), "plain"), site.texts(session.get(), "extra")) == (["new"], [])
    for each in (session, site.restored()):
        assert find(each.get_config(), ".//*[@yann:inactive='true']/text()") == ["old"]
    session.edit(c('<plain nc:operation="delete"/>'))
    session = site.serve()
    assert not site.warnings() and not site.texts(session.get(), "extra")
    session.edit(c(f'<extra xmlns="{namespace}" yann:inactive="false"/>'))
    assert site.texts(session.get(), "extra") == ["old"]


ENTRIES = """identity kind; container c {
    leaf mode { type string; } leaf-list port { type string; } leaf calm { type empty; must "not(../*[. = 'loud'])"; }
    list l { key k; max-elements 2; unique u; leaf k { type identityref { base kind; } } leaf u { type string; } }
    list job { key id; leaf id { type string; } } } identity one { base kind; } identity two { base kind; }"""
EXTENSION = """import m { prefix m; } identity far { base m:kind; } augment /m:c {
    leaf gated { when "../m:mode = 'on'"; type string; } leaf uplink { type leafref { path ../m:port; } }
    leaf noise { type string; } }
    augment /m:c/m:job { when "m:id != 'x'"; leaf owner { type string; mandatory true; } }"""
GO = 'nc:operation="delete"'
FAR = '<l><k xmlns:n="urn:n">n:far</k><u>1</u></l>'


@pytest.mark.parametrize(
    ("before", "meanwhile", "place", "mend"),
    [
        ('<mode>on</mode><gated xmlns="urn:n">g</gated>', "<mode>off</mode>", "n:gated", "<mode>on</mode>"),
        ('<port>p</port><uplink xmlns="urn:n">p</uplink>', f"<port {GO}>p</port>", "n:uplink", "<port>p</port>"),
        ('<noise xmlns="urn:n">loud</noise>', "<calm/>", "calm", '<noise xmlns="urn:n">soft</noise>'),
        (FAR, "<l><k>one</k><u>1</u></l>", "l[", "<l><k>one</k><u>2</u></l>"),
        (FAR, "<l><k>one</k></l><l><k>two</k></l>", "l", f"<l {GO}><k>two</k></l>"),
        ("<mode>on</mode>", "<job><id>j</id></job>", "job[id='j']/n:owner", f"<job {GO}><id>j</id></job>"),
    ],
    ids=["when", "leafref", "must", "unique", "max-elements", "mandatory"],
)
def test_a_constraint_that_the_return_breaks_is_a_warning_until_it_is_mended(site, before, meanwhile, place, mend):
    session = site.serve(m=ENTRIES + BASE, n=EXTENSION)
    session.edit(c(before))
    theirs = find(session.get_config(), "//*[namespace-uri()='urn:n' or contains(text(), 'far')]/text()")
    site.serve(m=ENTRIES + BASE).edit(c(meanwhile))
    for value in ("1", "2"):
        session = site.serve(m=ENTRIES + BASE, n=EXTENSION)
        assert site.warnings() and all(f"/m:c/{place}" in line for line in site.warnings())
        session.edit(f'<x xmlns="urn:m">{value}</x>')
        assert set(theirs) <= set(find(session.get_config(), "//text()"))
    session.edit(c(mend))
    site.serve()
    assert not site.warnings()

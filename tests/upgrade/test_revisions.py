"""Each change that RFC 7950 section 11 allows leaves the stored configuration as it is."""

import pytest

from support import find, yangd

STRING = "type string;"
NUMBER_OR = "leaf x {{ type union {{ type uint8; {} }} }}".format
X = "leaf x {{ {} }}".format
NAME = "typedef name { type string; }"
IDENTITIES = "identity a; identity b; identity c { base a; base b; }"

# The old body, the new body, and the value of x.
CHANGES = {
    "enum added": (X("type enumeration { enum a; }"), X("type enumeration { enum a; enum b; }"), "a"),
    "enum takes a string's text": (
        X("type union { type enumeration { enum a; } type string; }"),
        X("type union { type enumeration { enum a; enum b; } type string; }"),
        "b",
    ),
    "bit added": (X("type bits { bit a; bit c { position 2; } }"), X("type bits { bit a; bit b; bit c; }"), "a c"),
    "range takes a string's text": (
        X("type union { type uint8 { range 1..5; } type string; }"),
        NUMBER_OR(STRING),
        "007",
    ),
    "length and pattern widened": (X("type string { length 1; pattern a; }"), X(STRING), "a"),
    "default, units and prose added": (X(STRING), X(f"{STRING} default d; units u; reference r; description d;"), "a"),
    "constraints removed": (X(f"{STRING} must 1; when 1; mandatory true;"), X(STRING), "a"),
    "counts widened": (
        "leaf-list x { type string; min-elements 1; max-elements 1; }",
        "leaf-list x { type string; }",
        "a",
    ),
    "bases changed": (
        IDENTITIES + X("type identityref { base a; base b; }"),
        "identity z; " + IDENTITIES.replace("base b;", "base b; base z;") + X("type identityref { base a; }"),
        "m:c",
    ),
    "definitions added": (X(STRING), f"feature f; rpc r; leaf a {{ {STRING} }} {X(STRING)}", "a"),
    "case added": (f"choice c {{ {X(STRING)} }}", f"choice c {{ anyxml a; case x {{ {X(STRING)} }} }}", "a"),
    "state becomes configuration": (
        X(STRING) + "leaf s { type string; config false; }",
        X(STRING) + "leaf s { type string; }",
        "a",
    ),
    "if-feature removed": ("feature f;" + X(f"if-feature f; {STRING}"), "feature f;" + X(STRING), "a"),
    "obsolete": (X(STRING), X(f"{STRING} status obsolete;"), "a"),
    "typedef gained": (X(STRING), NAME + X("type name;"), "007"),
    "leafref of the same": (
        X(STRING),
        "leaf y { type string; }" + X("type leafref { path /y; require-instance false; }"),
        "007",
    ),
    "grouping": (X(STRING), f"grouping g {{ {X(STRING)} }} uses g;", "a"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_value_stays(site, change):
    old, new, value = CHANGES[change]
    session = site.serve(m=old)
    session.edit(f'<x xmlns="urn:m" xmlns:m="urn:m">{value}</x>')
    (before,) = session.get_config()
    session = site.serve(m="revision 2021-01-01;" + new)
    assert not site.warnings()
    for (after,) in (session.get_config(), site.restored().get_config()):
        assert (after.text, after.attrib) == (value, before.attrib)


@pytest.mark.parametrize("text", ["7", "007"])
def test_the_chosen_member_stays_while_its_typedef_comes_moves_and_goes(site, text):
    union = "type union {{ type uint8; type {}; }}".format
    body = "leaf x {{ {0} }} list l {{ key k; leaf k {{ {0} }} }} leaf-list e {{ {0} }}".format
    values = '<x {0}>{1}</x><l xmlns="urn:m"><k {0}>{1}</k></l><e {0}>{1}</e>'.format
    site.serve(m=body(union("string"))).edit(values('xmlns="urn:m" yann:type="string"', text))
    for head, member in [(NAME, "m:name"), ("import t { prefix t; }", "t:name"), ("", "string")]:
        session = site.serve(t=NAME, m=head + body(union(member)))
        assert not site.warnings()
        for each in (session, site.restored()):
            assert find(each.get_config(), f".//*[@yann:type='{member}']/text()") == [text] * 3
        # This stores the member under its present name.
        session.edit("", default_operation="replace")
        session.edit(values(f'xmlns="urn:m" yann:type="{member}"', text))


def test_a_module_may_be_split_and_change_its_prefix(site):
    body = """import ietf-yang-types { prefix yang; } identity a; identity b { base a; } typedef name { type string; }
        leaf i { type identityref { base a; } } leaf p { type instance-identifier; } leaf q { type yang:xpath1.0; }"""
    body += NUMBER_OR("type name;")
    leaf = '<{0} xmlns="urn:m" xmlns:m="urn:m" {2}>{1}</{0}>'.format
    sent = leaf("i", "m:b", "") + leaf("p", "/m:i", "") + leaf("q", "/m:p", "") + leaf("x", "7", 'yann:type="m:name"')
    site.serve(m=body).edit(sent)
    site.server.stop()
    part = f"submodule part {{ yang-version 1.1; belongs-to m {{ prefix n; }} {body} }}"
    (site.home / "yang/part.yang").write_text(part)
    (site.home / "yang/m.yang").write_text('module m { yang-version 1.1; namespace "urn:m"; prefix n; include part; }')
    data = site.serve().get_config()
    assert [each.text for each in data] == ["n:b", "/n:i", "/n:p", "7"]
    assert find(data, "*/@yann:type") == ["m:name"]


LIST = "leaf other {{ type string; }} list l {{ key k; leaf k {{ type string; }} {} }}".format
TWO_ENTRIES = '<l xmlns="urn:m"><k>a</k></l><l xmlns="urn:m"><k>b</k></l>'
ALONE = "leaf v { type string; } leaf w { type string; default w; must 'not(../v)'; }"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (LIST("unique v; leaf v { type string; }"), LIST("unique v; leaf v { type string; default d; }")),
        (LIST(ALONE), LIST(ALONE.replace("v { type string;", "v { type string; default d;"))),
        (LIST(""), "feature f;" + LIST("leaf v { if-feature f; type string; mandatory true; }")),
        (LIST(""), "feature f;" + LIST("container c { if-feature f; leaf-list v { type string; min-elements 1; } }")),
    ],
    ids=["default and unique", "default and must", "mandatory under a feature", "min-elements under a feature"],
)
def test_a_legal_change_that_makes_the_data_invalid_is_a_warning(site, old, new):
    site.serve(m=old).edit(TWO_ENTRIES)
    for value in ("1", "2"):
        session = site.serve(m="revision 2021-01-01;" + new)
        assert site.warnings() and all("/m:l[" in line for line in site.warnings())
        session.edit(f'<other xmlns="urn:m">{value}</other>')
        assert site.texts(session.get_config(), "k") == ["a", "b"]


@pytest.mark.parametrize("stricter", ["must 0;", "leaf v { type string; mandatory true; }", "max-elements 1;"])
def test_a_constraint_that_is_new_stops_the_start_each_time(site, stricter):
    site.serve(m=LIST("must 1; max-elements 2;")).edit(TWO_ENTRIES)
    site.server.stop()
    site.load(m="revision 2021-01-01;" + LIST(stricter))
    for _ in range(2):
        result = yangd("serve", "--listen=127.0.0.1:0", *site.module_flags, cwd=site.home)
        assert result.returncode == 1 and "/m:l" in result.stderr

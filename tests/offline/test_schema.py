"""`yangd schema`: the tree diagram, and the grammar in the hands of real RELAX NG validators."""

import shutil
import subprocess

import pytest
from lxml import etree

from support import NS, script, yangd

RNG = {"rng": "http://relaxng.org/ns/structure/1.0"}
DOCUMENTATION = "{http://relaxng.org/ns/compatibility/annotations/1.0}documentation"
NMA = "{urn:ietf:params:xml:ns:netmod:dsdl-annotations:1}"

# Its prefixes are those that the grammar would use for its own annotations.
DESCRIBED = {
    "a.yang": """module a { yang-version 1.1; namespace urn:a; prefix a;
        import ietf-yang-metadata { prefix md; } import nma { prefix other; }
        feature f;
        md:annotation delay {
          type uint8; units "<s>"; status deprecated; if-feature f; if-feature "other:g or not(f)";
          description "How long & why."; reference "RFC 7952";
        }
        leaf x { type string; } }""",
    "nma.yang": "module nma { namespace urn:nma; prefix nma; feature g; }",
}


def grammar(*flags):
    result = yangd("schema", "--format", "relaxng", *flags)
    assert result.returncode == 0, result.stderr
    return etree.fromstring(result.stdout.encode())


@pytest.fixture
def output(shop, sample):
    return yangd("convert", "--to", "xml", *shop, "-", stdin=sample).stdout


@pytest.fixture
def described(save):
    """The flags that load an annotation with every substatement."""
    return [save(name, text) for name, text in DESCRIBED.items()]


@pytest.fixture(params=["jing", "libxml2"])
def refused(request, save):
    """`refused(grammar, documents)` gives the names of the documents that the validator refuses."""

    def by_libxml2(grammar, documents):
        validator = etree.RelaxNG(grammar)
        return [name for name, text in documents.items() if not validator.validate(etree.fromstring(text))]

    def by_jing(grammar, documents):
        files = [save(f"{name}.xml", text) for name, text in documents.items()]
        command = [script("pyjing"), save("grammar.rng", etree.tostring(grammar)), *files]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120)
        names = [file.stem for file in files if f"{file}:" in done.stdout]
        assert bool(names) == bool(done.returncode), done.stdout + done.stderr
        return names

    if request.param == "jing" and not shutil.which("java"):
        pytest.skip("jing needs Java, and there is no `java` on the PATH")
    return by_jing if request.param == "jing" else by_libxml2


def test_the_tree_shows_the_modules_asked_for(shop):
    tree = yangd("schema", "--format", "tree", *shop).stdout
    assert tree.startswith("module: shop\n  +--rw shop\n") and "+--rw item* [sku]" in tree
    assert "nacm" not in tree


def test_every_data_node_refers_to_the_metadata_pattern(shop):
    root = grammar(*shop)
    annotations = root.xpath("rng:define[@name='__yang_metadata__']/rng:optional/rng:attribute/@name", namespaces=RNG)
    assert {"yann:inactive", "yann:type", "shop:note", "shop:rank"} <= set(annotations)
    nodes = root.xpath("//rng:element[starts-with(@name, 'shop:')]", namespaces=RNG)
    assert len(nodes) == 18  # shop, and item with its key, come with and without state.
    assert all(node[0].get("name") == "__yang_metadata__" for node in nodes)


def test_the_substatements_of_an_annotation_are_mapped(described):
    (attribute,) = grammar(*described).xpath("//rng:attribute[@name='a:delay']", namespaces=RNG)
    assert [(child.tag, child.text) for child in attribute[:2]] == [
        (DOCUMENTATION, "How long & why."),
        (DOCUMENTATION, "See: RFC 7952"),
    ]
    assert dict(attribute.attrib) == {
        "name": "a:delay",
        f"{NMA}units": "<s>",
        f"{NMA}status": "deprecated",
        f"{NMA}if-feature": "a:f (nma:g or not (a:f))",
    }
    assert (attribute.nsmap["a"], attribute.nsmap["nma"]) == ("urn:a", "urn:nma")


def test_a_described_annotation_is_checked(described, refused):
    documents = {f"delay-{delay}": f'<x xmlns="urn:a" xmlns:p="urn:a" p:delay="{delay}"/>' for delay in (5, 500)}
    assert refused(grammar(*described), documents) == ["delay-500"]


def test_replies_with_state_are_accepted(start, shop, sample, save, refused):
    flags = [*shop, "--module=ietf-ip", "--module=iana-if-type", "--module=ietf-system"]
    state = save("state.json", '{"shop:shop": {"item": [{"sku": "stool", "sold": "5"}]}}')
    session = start(*flags, "--state", state, https=True).session()
    session.edit(sample)
    interface = f'<interface><name>a</name><type>ianaift:other</type><ipv4 xmlns="{NS["ip"]}"/></interface>'
    session.edit(f'<interfaces xmlns="{NS["if"]}">{interface}</interfaces>')
    operational = f'<get-data xmlns="{NS["nmda"]}"><datastore>operational</datastore>{{}}</get-data>'.format
    requests = {
        "get": "<get/>",
        "tagged": "<get><with-defaults>report-all-tagged</with-defaults></get>",
        "draft-library": f'<get><filter><modules xmlns="{NS["lib"]}"/></filter></get>',
        "origins": operational("<with-origin/>"),
        "state-alone": operational("<config-filter>false</config-filter>"),
        "shallow": operational("<max-depth>2</max-depth>"),
    }
    replies = {name: etree.tostring(session.call(request)).decode() for name, request in requests.items()}
    assert ':default="true"' in replies["tagged"] and ":origin=" in replies["origins"]
    faults = {
        "wrong-type": replies["get"].replace(">5</sold>", ">many</sold>"),
        "state-in-config": f'<config xmlns="{NS["nc"]}"><netconf-state xmlns="{NS["ncm"]}"/></config>',
    }
    assert refused(grammar(*flags), replies | faults) == list(faults)


def test_annotated_output_is_accepted(shop, output):
    validator = etree.RelaxNG(grammar(*shop))
    validator.assertValid(etree.fromstring(output))
    validator.assertValid(etree.fromstring(f'<data xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">{output}</data>'))


def test_a_servers_annotated_reply_is_accepted(start, shop, sample):
    session = start(*shop).session()
    session.edit(sample)
    data = session.get_config()
    assert data.xpath("count(//@*[local-name() = 'inactive'])") == 3
    etree.RelaxNG(grammar(*shop)).assertValid(etree.fromstring(etree.tostring(data)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('yann:inactive="true"', 'yann:inactive="maybe"'),
        ('shop:rank="3"', 'shop:rank="11"'),
        ("shop:note", "shop:nope"),
        ("120.5", "120.555"),
        ("Café", "admin1"),
        ("shop:oak", "shop:pine"),
        ("mon tue", "mon sun"),
        ("2001:db8::1", "2001:db8::g"),
        ("<sku>unpriced</sku>", ""),
        ("<open/>", "<open/><open/>"),
        ("<count>", "<sold>1</sold><count>"),
    ],
)
def test_a_fault_is_refused(shop, output, old, new):
    assert old in output
    assert not etree.RelaxNG(grammar(*shop)).validate(etree.fromstring(output.replace(old, new)))

"""`yangd schema`: the tree diagram, and the grammar in the hands of a real RELAX NG validator."""

import pytest
from lxml import etree

from support import yangd

RNG = {"rng": "http://relaxng.org/ns/structure/1.0"}


def grammar(*flags):
    result = yangd("schema", "--format", "relaxng", *flags)
    assert result.returncode == 0, result.stderr
    return etree.fromstring(result.stdout.encode())


@pytest.fixture
def output(shop, sample):
    return yangd("convert", "--to", "xml", *shop, "-", stdin=sample).stdout


def test_the_tree_shows_the_modules_asked_for(shop):
    tree = yangd("schema", "--format", "tree", *shop).stdout
    assert tree.startswith("module: shop\n  +--rw shop\n") and "+--rw item* [sku]" in tree
    assert "nacm" not in tree


def test_every_data_node_refers_to_the_metadata_pattern(shop):
    root = grammar(*shop)
    annotations = root.xpath("rng:define[@name='__yang_metadata__']/rng:optional/rng:attribute/@name", namespaces=RNG)
    assert {"yann:inactive", "yann:type", "shop:note", "shop:rank"} <= set(annotations)
    nodes = root.xpath("//rng:element[starts-with(@name, 'shop:')]", namespaces=RNG)
    assert len(nodes) == 14
    assert all(node[0].get("name") == "__yang_metadata__" for node in nodes)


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

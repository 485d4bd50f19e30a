"""`yangd convert`: no annotation is lost or made up, whatever form the file was saved in."""

import json

import pytest
from lxml import etree

from support import yangd

INACTIVE, TYPE = "ietf-yang-annotations:inactive", "ietf-yang-annotations:type"
BASE = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'

EXPECTED = {
    "shop:shop": {
        "@": {"shop:rank": 3},
        "name": "Café",
        "@name": {"shop:note": "two\nlines"},
        "code": "007",
        "@code": {TYPE: "string"},
        "mirror": ["2001:db8::1", "192.0.2.1"],
        "@mirror": [None, {INACTIVE: True, TYPE: "ietf-inet-types:ipv4-address"}],
        "open": [None],
        "days": "mon tue",
        "item": [
            {
                "sku": "desk",
                "price": "120.5",
                "material": "shop:oak",
                "count": 4,
                "on-order": True,
                "@on-order": {INACTIVE: True},
            },
            {"@": {INACTIVE: True}, "sku": "unpriced"},
        ],
        "featured": "desk",
        "extra": {"@": {"shop:note": "free"}, "sign": "Sale"},
    }
}


def convert(encoding, *arguments, stdin=""):
    result = yangd("convert", "--to", encoding, *arguments, stdin=stdin)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_xml_to_json(shop, sample):
    assert json.loads(convert("json", *shop, "-", stdin=sample)) == EXPECTED


def test_json_to_xml_and_back(shop):
    as_xml = convert("xml", *shop, "-", stdin=json.dumps(EXPECTED, sort_keys=True))
    assert etree.fromstring(as_xml).get("{urn:example:shop}rank") == "3"
    assert json.loads(convert("json", *shop, "-", stdin=as_xml)) == EXPECTED


def test_a_member_that_only_json_shows_is_named_in_xml(shop):
    assert 'yann:type="string">7<' in convert("xml", *shop, "-", stdin='{"shop:shop": {"code": "7"}}')
    assert "yann" not in convert("xml", *shop, "-", stdin='{"shop:shop": {"code": 7}}')


def test_several_top_level_nodes_get_one_root():
    document = {"ietf-system:system": {"hostname": "r1"}, "ietf-netconf-acm:nacm": {"enable-nacm": False}}
    as_xml = convert("xml", "-", stdin=json.dumps(document))
    assert etree.QName(etree.fromstring(as_xml)).localname == "config"
    assert json.loads(convert("json", "-", stdin=as_xml)) == document


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ('<?xml version="1.0" encoding="windows-1252"?>' + text).encode("cp1252"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "<!-- saved -->\n\n" + text.replace("Café", "Ca<!-- c --><![CDATA[fé]]>"),
        lambda text: f'<rpc-reply {BASE} message-id="1"><data>{text}</data></rpc-reply>\n]]>]]>\n',
        lambda text: json.dumps({"ietf-restconf:data": EXPECTED}, ensure_ascii=False).encode("utf-16"),
    ],
    ids=["bom", "utf-16", "declared", "crlf", "comments", "reply", "json"],
)
def test_files_as_people_save_them(shop, sample, save, saved):
    assert json.loads(convert("json", *shop, save("saved.txt", saved(sample)))) == EXPECTED


def test_an_undeclared_code_page_is_not_guessed(shop, sample, save):
    result = yangd("convert", "--to", "json", *shop, save("saved.xml", sample.replace("Café", "Кафе").encode("cp1251")))
    assert result.returncode == 1 and "line 3 is not UTF-8" in result.stderr


def test_nothing_is_printed_for_an_invalid_file(shop, sample):
    result = yangd("convert", "--to", "json", *shop, "-", stdin=sample.replace("shop:note", "shop:nope"))
    assert (result.returncode, result.stdout) == (1, "")
    assert "nope" in result.stderr

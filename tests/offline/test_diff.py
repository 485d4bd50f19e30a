"""`yangd diff`: by meaning, for people or as a patch, and with the exit status of diff."""

import json
import os
import pty
import re
import subprocess

import pytest

from support import ROOT, modules, yangd, yangd_binary
from support.cases import MODELS
from trust.clients import Https

MARKS = 'xmlns:shop="urn:example:shop" xmlns:yann="urn:ietf:params:xml:ns:yang:ietf-yang-annotations"'


@pytest.fixture
def files(tmp_path):
    def files(old, new):
        for name, body in (("a.xml", old), ("b.xml", new)):
            (tmp_path / name).write_text(f'<shop xmlns="urn:example:shop" {MARKS}>{body}</shop>')
        return tmp_path / "a.xml", tmp_path / "b.xml"

    return files


def test_another_encoding_of_the_same_data_is_no_difference(shop, sample, tmp_path):
    (tmp_path / "a.xml").write_text(re.sub("<extra.*</extra>", "", sample))
    as_json = yangd("convert", *shop, "--to", "json", tmp_path / "a.xml").stdout
    result = yangd("diff", *shop, tmp_path / "a.xml", "-", stdin=as_json)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_anydata_is_compared_by_its_content_in_either_encoding(shop, files, tmp_path):
    old, _ = files("<extra><sign>Sale</sign></extra>", "")
    for sign, status in (("Sale", 0), ("Closed", 1)):
        as_json = json.dumps({"shop:shop": {"extra": {"sign": sign}}})
        assert yangd("diff", *shop, old, "-", stdin=as_json).returncode == status


def test_a_union_of_references_means_what_it_would_on_a_server(save):
    def diff(as_json, *flags):
        new = f'<top xmlns="urn:example:targets">{in_xml}</top>'
        old = save("old.json", json.dumps({"example-targets:top": targets | as_json}))
        return yangd("diff", *modules(MODELS, "example-targets"), *flags, old, "-", stdin=new)

    targets = {"numbered": [{"id": 7}], "named": [{"id": "5"}]}
    in_xml = "<numbered><id>7</id></numbered><named><id>5</id></named><either>5</either><or-text>007</or-text>"
    same = diff({"either": "5", "or-text": 7})
    assert (same.returncode, same.stdout) == (0, "")
    assert diff({"either": "5", "or-text": "7"}).stdout.endswith("or-text 7 as string -> 7 as leafref\n")
    (edit,) = json.loads(diff({"either": "5"}, "--to", "json").stdout)["ietf-yang-patch:yang-patch"]["edit"]
    assert edit["value"] == {"example-targets:or-text": 7}


def test_each_kind_of_change_has_a_line(shop, files):
    old = """<name shop:note="x" shop:rank="1">a</name><code>7</code>
        <mirror>192.0.2.1</mirror><mirror>192.0.2.2</mirror>
        <item><sku>desk</sku><price>1</price></item><item><sku>lamp</sku><price>2</price></item>"""
    new = """<name shop:note="y z">a&#10;b&#x9b;</name><code yann:type="string">7</code><mirror>192.0.2.2</mirror>
        <mirror>192.0.2.1</mirror><item yann:inactive="true"><sku>desk</sku><price>1.0</price></item><open/>"""
    result = yangd("diff", *shop, *files(old, new))
    assert result.returncode == 1
    assert result.stdout.splitlines() == [
        r'~ /shop:shop/name a -> "a\nb\u{9b}", @shop:note x -> "y z", @shop:rank 1 removed',
        "~ /shop:shop/code 7 as uint8 -> 7 as string",
        "~ /shop:shop/mirror[.='192.0.2.2'] moved first",
        "+ /shop:shop/open",
        "- /shop:shop/item[sku='lamp']",
        "-   price 2.0",
        "~ /shop:shop/item[sku='desk'] deactivated",
    ]


def test_the_patch_is_one_that_a_server_takes(shop, files, start):
    old, new = files("<name>a</name><item><sku>desk</sku><price>1</price></item>", '<code yann:type="string">07</code>')
    server = start(*shop, "--init", old, https=True)
    patch = yangd("diff", *shop, "--to", "json", old, new).stdout
    assert Https(server).request("PATCH", "/restconf/data", patch, "application/yang-patch+json")[0] == 200
    exported = yangd("export", *shop, "--to", "json", cwd=server.home).stdout
    assert yangd("diff", *shop, new, "-", stdin=exported).returncode == 0


def test_colour_is_for_a_terminal(shop, files):
    def on_a_terminal(*flags, **environment):
        ours, theirs = pty.openpty()
        inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
        subprocess.run([yangd_binary(), "diff", *shop, *flags, *pair], stdout=theirs, env=inherited | environment)
        os.close(theirs)
        with os.fdopen(ours, "rb", buffering=0) as terminal:
            return terminal.read(4096)

    pair = files("<name>a</name>", "<name>a</name><open/>")
    assert on_a_terminal() == b"\x1b[32m+ /shop:shop/open\x1b[0m\r\n"
    assert on_a_terminal(NO_COLOR="1") == on_a_terminal("--color", "never") == b"+ /shop:shop/open\r\n"
    assert "\x1b[32m" in yangd("diff", *shop, "--color", "always", *pair).stdout


def test_every_kind_of_trouble_is_status_2(shop, files, tmp_path):
    good, bad = files("<name>a</name>", "<colour>red</colour>")
    for arguments, cause in (
        ([good, bad], "b.xml:1"),
        ([tmp_path / "absent.xml", good], "absent.xml"),
        (["-", "-"], "standard input"),
        (["--module", "nowhere", good, good], "nowhere"),
    ):
        result = yangd("diff", *shop, *arguments)
        assert (result.returncode, result.stdout) == (2, "") and cause in result.stderr


def test_the_manuals_example(tmp_path):
    page = (ROOT / "docs/reference/compare.md").read_text()
    for name, text in zip(("old.json", "new.json"), re.findall(r"```json\n(.*?)```", page, re.DOTALL), strict=False):
        (tmp_path / name).write_text(text)
    command, output = re.search(r"```console\n\$ yangd (.*?)\n(.*?)```", page, re.DOTALL).groups()
    assert yangd(*command.split(), cwd=tmp_path).stdout == output

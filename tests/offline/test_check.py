"""`yangd check`: its exit status, and messages that lead to the fault."""

import pytest

from support import yangd

MODULE = 'module m {\n  namespace "urn:m";\n  prefix m;\n  leaf a { type %s; }\n}\n'


def test_the_demo_modules_are_valid():
    result = yangd("check")
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_a_module_error_has_file_and_line(save):
    assert yangd("check", save("m.yang", MODULE % "string")).returncode == 0
    result = yangd("check", save("m.yang", MODULE % "strnig"))
    assert result.returncode == 1
    assert "m.yang:4" in result.stderr and "strnig" in result.stderr


def test_a_folder_with_a_broken_module_is_invalid(save):
    folder = save("m.yang", MODULE % "strnig").parent
    assert yangd("check", "--yang-dir", folder, "--all-modules").returncode == 1


def test_instances_are_checked_against_the_module_files_beside_them(save):
    module = save("m.yang", MODULE % "uint8")
    result = yangd("check", save("bad", '{"m:a": 300}'), module, save("good", '{"m:a": 3}'), save("worse", "<a/>"))
    assert result.returncode == 1
    assert [line.split(":")[1].rsplit("/")[-1] for line in result.stderr.splitlines()[:-1]] == ["bad", "worse"]


@pytest.mark.parametrize(
    "arguments",
    [["absent.xml"], ["absent.yang"], ["--module=absent"], ["--features=ietf-ip:absent"], ["--no-such-flag"]],
)
def test_misuse(arguments, tmp_path):
    assert yangd("check", *arguments, cwd=tmp_path).returncode == 2


def test_inactive_nodes_are_outside_the_constraints(shop, sample):
    assert yangd("check", *shop, "-", stdin=sample).returncode == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("120.50", "120.505", ["shop.xml:11: /shop:shop/item[sku='desk']/price", "2 fraction digits"]),
        ('rank="03"', 'rank="11"', ["shop.xml:1: /shop:shop", "1..10"]),
        ("<open/>", "<opne/>", ["shop.xml:7", 'did you mean "open"']),
        ("</days>", "</day>", ["line 8, column 16"]),
        ("<open/>", "<open/>\n<open/>", ["shop.xml:8: /shop:shop/open", "twice"]),
        ('<item yann:inactive="true">', "<item>", ["shop.xml:16: /shop:shop/item[sku='unpriced']/price", "mandatory"]),
        ("<featured>desk", "<featured>unpriced", ["shop.xml:19: /shop:shop/featured", "unpriced"]),
    ],
)
def test_a_fault_is_placed_and_explained(shop, sample, save, old, new, words):
    result = yangd("check", *shop, save("shop.xml", sample.replace(old, new)))
    assert result.returncode == 1
    assert [word for word in words if word not in result.stderr] == [], result.stderr


def test_a_broken_constraint_has_its_line_in_json_too(shop, save):
    document = '{"shop:shop": {\n"item": [\n{"sku": "a", "price": "1"},\n{"sku": "b"}\n]}}'
    assert "shop.json:4: /shop:shop/item[sku='b']/price" in yangd("check", *shop, save("shop.json", document)).stderr


def test_state_needs_the_data_flag(shop, sample):
    with_state = sample.replace("<count>", "<sold>9</sold><count>")
    refused = yangd("check", *shop, "-", stdin=with_state)
    assert refused.returncode == 1 and "state data" in refused.stderr
    assert yangd("check", "--data", *shop, "-", stdin=with_state).returncode == 0


@pytest.mark.parametrize(
    ("content", "words"),
    [("", "empty"), ("name: x", "neither XML"), ("[1]", "an object"), ("// a\n{}", "comment"), ("```\n{}", "fence")],
)
def test_a_file_that_holds_no_data(save, content, words):
    result = yangd("check", save("config.json", content))
    assert result.returncode == 1 and words in result.stderr


@pytest.mark.parametrize(
    "fault", ["container c { md:annotation b { type string; } }", "md:annotation b { type string; default x; }"]
)
def test_a_malformed_annotation_fails_the_check_but_is_served(start, save, fault):
    head = "module m { namespace urn:m; prefix m; import ietf-yang-metadata { prefix md; }"
    module = save("m.yang", f"{head}\n{fault}\nmd:annotation a {{ type int8; }} leaf x {{ type int8; }} }}")
    result = yangd("check", module)
    assert result.returncode == 1 and "m.yang:2" in result.stderr
    server = start("--yang-dir", module.parent, "--module=m")
    assert "m.yang:2" in server.log()
    server.session().edit('<x xmlns="urn:m" xmlns:m="urn:m" m:a="1">2</x>')
    assert server.session().get_config().find("{urn:m}x").get("{urn:m}a") == "1"

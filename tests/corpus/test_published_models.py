"""The published models in ../shared/yang compile, and to the trees that pyang makes of them."""

import csv
import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from support import ROOT, SHARED, needs_shared, script, yangd

pytestmark = needs_shared

CORPUS = SHARED / "yang"
SETS = ["ietf", "openconfig", "huawei"]

# The only modules that yangd refuses, each with the cause.
INVALID = {
    # An authoring template, with `revision date-revision`.
    ("ietf", "ietf-template@2023-07-26.yang"): "must be a date",
    # RFC 6020 section 7.8.2: a key cannot be of type empty.
    ("huawei", "huawei-ietf-snmp-deviations-OC-NE-X8X16.yang"): "cannot be empty",
}

NODE = re.compile(
    r"(?P<indent>[ |]*)(?P<status>[+xo])--(?P<flags>rw|ro|-w|-x|-n|mp|--|:|) ?(?P<name>\S+) *(?P<rest>.*)"
)


@cache
def files_of(folder):
    """The module files of a set. Within a name, the newest revision is last."""
    with open(CORPUS / "verdicts.tsv") as table:
        return sorted(row["file"] for row in csv.DictReader(table, delimiter="\t") if row["set"] == folder)


def name_of(file):
    return file.removesuffix(".yang").partition("@")[0]


@cache
def protocol_modules():
    table = (ROOT / "src/schema/builtin/mod.rs").read_text()
    names = re.findall(r'(?:Always|Yielding) "([\w-]+)"', table)
    # Where a folder has files of these two, they are drawn as any other model.
    return set(names) - {"ietf-subscribed-notifications", "ietf-restconf-subscribed-notifications"}


def in_parallel(work, items):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def pyang_tree(folder, files):
    command = [script("pyang"), "--ignore-errors", "--path=.", "--format=tree", *files]
    # Without this, pyang prefers the newer revisions that it comes with.
    env = os.environ | {"YANG_INSTALL": "."}
    return subprocess.run(command, cwd=CORPUS / folder, env=env, capture_output=True, text=True, check=True).stdout


def nodes(diagram):
    """A diagram as {path: (status, flags, mark, type or keys, features)}, whatever its order and layout."""
    found, module, stack = {}, "", []
    for line in diagram.splitlines():
        if line.startswith(("module: ", "submodule: ")):
            module = line.split()[-1].rstrip(")")
            stack = [(-1, module)]
        elif node := NODE.fullmatch(line):
            indent = len(node["indent"])
            while stack[-1][0] >= indent:
                stack.pop()
            name = node["name"].rstrip("?*!")
            # RFC 7950 section 7.9.2 puts a node that is added to a choice in a case, which pyang does not draw.
            path = f"{stack[-1][1]}/{name}".replace(f":/({name})/{name}", f":/{name}")
            stack.append((indent, path))
            if path.endswith(f":/{name}") and node["flags"] == ":":
                continue
            detail, _, features = node["rest"].removesuffix("}?").partition("{")
            features = frozenset(re.sub(r"\s", "", features).split(",")) - {""}
            found[path] = (node["status"], node["flags"], node["name"][len(name) :], detail.strip(), features)
        elif line.startswith("  augment "):
            stack = [(-1, module + " augment " + re.sub(r"[\w.-]+:(?=\w)|\s", "", line.removeprefix("  augment ")))]
        elif line.strip() in ("rpcs:", "notifications:"):
            stack = [(-1, module)]
    return found


def plain(path):
    """A path of `nodes` as a deviation would write it, less the prefixes and any step that repeats the last."""
    bare = re.sub(r"^[\w.-]+( augment )?|[\w.-]+:(?=\w)|[():]", "", path)
    return re.sub(r"(/[^/]+)\1+(?=/|$)", r"\1", bare)


@cache
def not_supported(folder):
    text = "".join(file.read_text(errors="replace") for file in (CORPUS / folder).glob("*.yang"))
    targets = re.findall(r'deviation\s+"([^"]+)"\s*\{\s*deviate\s+"?not-supported', text)
    return tuple(plain(target) + "/" for target in targets)


def is_justified(folder, path, ours, theirs):
    if ours is None:
        # RFC 7950 section 7.20.3.2: pyang still draws a removed RPC of a submodule.
        return (plain(path) + "/").startswith(not_supported(folder))
    # RFC 8340 section 2.6: every node has flags. pyang has none in a nested notification or deep in an augmented input.
    return (
        theirs is not None and theirs[1] == "" and ours in [(theirs[0], flags, *theirs[2:]) for flags in ("ro", "-w")]
    )


def differences(folder, ours, theirs):
    ours, theirs = nodes(ours), nodes(theirs)
    # pyang draws some of what is added to a submodule's nodes twice: in place, and again under "augment".
    in_place = {plain(path) for path in theirs if " augment " not in path}
    theirs = {
        path: node
        for path, node in theirs.items()
        if path in ours or " augment " not in path or plain(path) not in in_place
    }
    pairs = [(path, ours.get(path), theirs.get(path)) for path in sorted(ours.keys() | theirs.keys())]
    return [pair for pair in pairs if pair[1] != pair[2] and not is_justified(folder, *pair)]


@pytest.mark.parametrize("folder", SETS)
def test_each_module_compiles_alone(folder):
    results = in_parallel(lambda file: yangd("check", "--yang-dir=.", file, cwd=CORPUS / folder), files_of(folder))
    refused = {file: done.stderr for file, done in zip(files_of(folder), results, strict=True) if done.returncode}
    causes = {file: cause for (where, file), cause in INVALID.items() if where == folder}
    assert refused.keys() == causes.keys(), refused
    assert all(causes[file] in message for file, message in refused.items()), refused


@pytest.mark.parametrize("folder", SETS)
def test_a_whole_set_has_the_tree_that_pyang_gives(folder):
    ours = yangd("schema", "--format=tree", "--yang-dir=.", "--all-modules", cwd=CORPUS / folder)
    left_out = set(re.findall(r"module (\S+) is left out", ours.stderr))
    assert left_out == {name_of(file) for where, file in INVALID if where == folder}
    assert "depends on it" not in ours.stderr

    newest = {name_of(file): file for file in files_of(folder)}
    files = [file for name, file in newest.items() if name not in left_out | protocol_modules()]
    assert len(nodes(ours.stdout)) > 10_000
    assert differences(folder, ours.stdout, pyang_tree(folder, files)) == []


def test_older_revisions_have_the_trees_that_pyang_gives():
    newest = {name_of(file): file for file in files_of("ietf")}
    older = [
        file for file in files_of("ietf") if file != newest[name_of(file)] and name_of(file) not in protocol_modules()
    ]

    def compare(file):
        ours = yangd(
            "schema", "--format=tree", "--yang-dir=.", "--module", file.removesuffix(".yang"), cwd=CORPUS / "ietf"
        )
        assert ours.returncode == 0, ours.stderr
        # pyang draws a submodule's augments only when it is given the submodule.
        includes = re.findall(r"include (\S+) \{\s*revision-date (\S+);", (CORPUS / "ietf" / file).read_text())
        submodules = [f"{name}@{revision}.yang" for name, revision in includes]
        return differences("ietf", ours.stdout, pyang_tree("ietf", [file, *submodules]))

    assert len(older) > 10
    assert [difference for found in in_parallel(compare, older) for difference in found] == []

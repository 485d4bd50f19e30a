"""The table of layers in docs/architecture.md names every folder of src, and no import goes up it."""

import re

from support import ROOT

TABLE = (ROOT / "docs/architecture.md").read_text().split("| Layer | Job |")[1].split("\n\n")[0]
LEVELS = {
    name: level
    for level, row in enumerate(TABLE.splitlines()[2:])
    for name in re.findall(r"`(\w+)`", row.split("|")[1])
}
ABOVE_ALL = {"lib", "main", "fuzzing"}


def layer_of(file):
    return file.relative_to(ROOT / "src").parts[0].removesuffix(".rs")


def test_every_folder_has_its_layer():
    assert {layer_of(file) for file in (ROOT / "src").rglob("*.rs")} - ABOVE_ALL == set(LEVELS)


def test_imports_run_one_way():
    files = [
        file for file in (ROOT / "src").rglob("*.rs") if "tests" not in file.with_suffix("").parts[len(ROOT.parts) :]
    ]
    upward = [
        (str(file.relative_to(ROOT)), used)
        for file in files
        for used in re.findall(r"crate::(\w+)", file.read_text())
        if layer_of(file) in LEVELS and LEVELS.get(used, 0) > LEVELS[layer_of(file)]
    ]
    assert len(files) > len(LEVELS) and upward == []

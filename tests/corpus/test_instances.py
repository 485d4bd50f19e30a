"""Published instance documents: yangd's verdicts against yanglint's, and conversion there and back."""

import csv
import json

import pytest

from support import SHARED, needs_shared, yangd

pytestmark = needs_shared

INSTANCES = SHARED / "yang/instances"

WRAPPED = "the RFC's layout puts white space around a value, which yangd trims when a restriction refuses it"
TRAILING = "`^D` follows the object; RFC 8259 section 2 allows only white space there, and yanglint stops reading"

# The documents on which the two disagree, and why yangd is right to.
DIFFERENCES = {
    "rfc6022-4.1-2.xml": WRAPPED,
    "rfc6728-7.1-2.xml": WRAPPED,
    "rfc7223-D-1.xml": WRAPPED,
    "rfc8343-E-1.xml": WRAPPED,
    "rfc8341-A.4-1.xml": "XPath 1.0 section 3.7 allows white space around the tokens of an expression",
    "holo-ldp-topo2-1-rt1-config.json": TRAILING,
    "holo-ldp-topo2-1-rt2-config.json": TRAILING,
}


def documents(wanted=lambda row: True):
    if not INSTANCES.is_dir():
        return []
    with open(INSTANCES / "index.tsv", encoding="utf-8") as index:
        rows = csv.DictReader(index, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [pytest.param(row, id=row["file"]) for row in rows if wanted(row)]


def module_flags(row):
    names = (name.removesuffix(".yang") for name in row["modules"].split())
    return ["--yang-dir", SHARED / "yang" / row["folder"], *(f"--module={name}" for name in names)]


@pytest.mark.parametrize("row", documents())
def test_verdict(row):
    with_state = ["--data"] if row["type"] == "data" else []
    result = yangd("check", *with_state, *module_flags(row), INSTANCES / row["file"])
    is_valid = (row["verdict"] == "valid") != (row["file"] in DIFFERENCES)
    assert result.returncode == (0 if is_valid else 1), result.stderr


@pytest.mark.parametrize("row", documents(lambda row: row["verdict"] == "valid" and row["file"] not in DIFFERENCES))
def test_conversion_there_and_back(row):
    def convert(encoding, file, stdin=""):
        result = yangd("convert", "--to", encoding, *module_flags(row), file, stdin=stdin)
        assert result.returncode == 0, result.stderr
        return result.stdout

    as_json = convert("json", INSTANCES / row["file"])
    assert json.loads(as_json)
    assert convert("json", "-", convert("xml", "-", as_json)) == as_json

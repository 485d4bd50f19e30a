"""docs/reference/standards.md names real tests, and covers the hello."""

import re

from support import ROOT
from support.cases import all_cases

PAGE = (ROOT / "docs/reference/standards.md").read_text()
ROWS = [line for line in PAGE.partition("## Not supported")[0].splitlines() if line.startswith("| ")]


def test_every_row_names_tests_that_exist():
    sources = "".join(file.read_text() for file in (ROOT / "tests").rglob("test_*.py"))
    known = {case.name for case in all_cases()} | set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))
    rows = [row for row in ROWS if not row.endswith("| Shown by |")]
    assert rows
    for row in rows:
        named = set(re.findall(r"`(.+?)`", row.split("|")[-2]))
        assert named and named <= known, row


def test_every_capability_has_a_row(start, tmp_path):
    offered = [
        uri for uri in start("--startup", f"--url-dir={tmp_path}").session().capabilities if "?module=" not in uri
    ]
    names = {re.sub(r"^urn:ietf:params:netconf(:capability)?|\?.*", "", uri) for uri in offered}
    assert names == {name for row in ROWS for name in re.findall(r"`(:.+?)`", row.split("|")[1])}

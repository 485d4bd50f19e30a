"""Runs the cases in cases/, each on a server of its own. README.md describes their format."""

import pytest
from lxml import etree

from support.cases import Runner, all_cases
from support.cases.compare import holds


@pytest.mark.parametrize("case", all_cases(), ids=lambda case: case.name)
def test_case(case, start, tmp_path):
    Runner(start, tmp_path).run(case)


@pytest.mark.parametrize(
    ("expected", "verdict"),
    [
        ('<b @lab n="1">lab:red</b><a @lab>1</a><a @lab>2</a>', True),
        ("<a @lab>~[2-9]</a><etc/>", True),
        ('<b @lab n="1">lab:red</b><a @lab>2</a><a @lab>1</a>', False),
        ("<a @lab>1</a><a @lab>2</a>", False),
        ("<a @lab>1</a><a @lab>1</a><etc/>", False),
        ("<a @twin>1</a><etc/>", False),
        ("<b @lab>lab:red</b><etc/>", False),
        ('<b @lab n="1">twin:red</b><etc/>', False),
        ("", False),
    ],
)
def test_xml_is_compared_by_meaning(expected, verdict):
    actual = '<r xmlns:x="urn:example:lab"><x:a>1</x:a><x:a>2</x:a><x:b n="1">x:red</x:b></r>'
    assert holds(etree.fromstring(actual), expected) == verdict

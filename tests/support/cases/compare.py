"""Comparing XML by its meaning, and the short ways of writing namespaces."""

import re

from lxml import etree

from ..xml import NS
from .files import MODELS

PREFIXES = NS | {
    "or": "urn:ietf:params:xml:ns:yang:ietf-origin",
    "ncwd": "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults",
    "wd": "urn:ietf:params:xml:ns:netconf:default:1.0",
    "nm": "urn:ietf:params:xml:ns:netmod:notification",
}
for _model in MODELS.glob("*.yang"):
    if _header := re.search(r'namespace "(.+?)";\s*prefix (\S+);', _model.read_text()):
        PREFIXES[_header[2]] = _header[1]

_PREFIX = re.compile(r"(?<![\w.:-])([A-Za-z][\w-]*):(?=[A-Za-z*])")


def expand(xml):
    """Turns ` @prefix` in a start tag into a default namespace."""
    return re.sub(r"(<[\w-]+) @(\w+)", lambda found: f'{found[1]} xmlns="{PREFIXES[found[2]]}"', xml)


def declare(xml):
    """Declares on the first element the known prefixes that are used."""
    used = sorted(set(_PREFIX.findall(xml)) & PREFIXES.keys())
    declarations = "".join(f' xmlns:{prefix}="{PREFIXES[prefix]}"' for prefix in used)
    return re.sub(r"<[\w:-]+", lambda start: start[0] + declarations, expand(xml), count=1)


def holds(parent, expected):
    """Whether the children of an element are those that the text describes."""
    return _same_children(parent, etree.fromstring(declare(f"<expected @nc>{expected}</expected>")))


def _same(actual, expected):
    return (
        actual.tag == expected.tag
        and set(actual.attrib) == set(expected.attrib)
        and all(_same_text(actual, actual.get(name), expected, value) for name, value in expected.items())
        and (len(expected) > 0 or _same_text(actual, actual.text or "", expected, expected.text or ""))
        and _same_children(actual, expected)
    )


def _same_children(actual, expected):
    """Order counts among siblings of one name only."""
    wanted = [child for child in expected if etree.QName(child).localname != "etc"]
    if len(wanted) == len(expected) != len(actual):
        return False
    left = {child.tag: actual.iterchildren(child.tag) for child in wanted}
    return all(any(_same(candidate, child) for candidate in left[child.tag]) for child in wanted)


def _same_text(actual, text, expected, wanted):
    if wanted.startswith("~"):
        return bool(re.search(wanted[1:], text))
    return _resolved(actual, text) == _resolved(expected, wanted)


def _resolved(element, text):
    scope = element.nsmap
    resolved = _PREFIX.sub(lambda found: f"{{{scope[found[1]]}}}" if found[1] in scope else found[0], text)
    return resolved if resolved == text else resolved.replace('"', "'")

"""Tests write each document once, as JSON. This gives its XML, without the help of the server's own codecs."""

import re
from xml.sax.saxutils import escape, quoteattr

_NAMESPACES = {
    "example-lab": "urn:example:lab",
    "ietf-netconf": "urn:ietf:params:xml:ns:netconf:base:1.0",
    "ietf-netconf-with-defaults": "urn:ietf:params:xml:ns:netconf:default:1.0",
}
_PREFIX = r"((?:example|ietf)[a-z-]*):"


def namespace(module):
    stem = "urn:ietf:params:xml:ns:yang:" if module.startswith("ietf-") else "http://example.com/ns/"
    return _NAMESPACES.get(module, stem + module)


def to_xml(members, inherited=None):
    """The members of an object as elements. A prefix is the name of its module."""
    elements = []
    for member, content in members.items():
        if member.startswith("@"):
            continue
        module, _, name = member.rpartition(":")
        values = content if isinstance(content, list) else [content]
        notes = members.get(f"@{member}") or [None] * len(values)
        for value, note in zip(values, notes if isinstance(notes, list) else [notes], strict=True):
            annotations = value.get("@") if isinstance(value, dict) else note
            elements.append(_element(module or inherited, name, value, annotations or {}))
    return "".join(elements)


def comparable(element):
    """An element without what may differ: prefixes, and the order of siblings with different names."""

    def expand(text):
        return re.sub(r"([\w-]+):", lambda found: f"{{{element.nsmap.get(found[1], namespace(found[1]))}}}", text)

    children = sorted(map(comparable, element), key=lambda child: child[0])
    return element.tag, {name: expand(value) for name, value in element.items()}, expand(element.text or ""), children


def _element(module, name, value, annotations):
    text = "" if isinstance(value, dict) else _text(value)
    if name in ("id", "pointer", "error-path") and (path := re.match("/" + _PREFIX, text)):
        text = re.sub(r"(?<=[/\[])(?=[a-z-]+(?:[/\[=]|$))", f"{path[1]}:", text)
    attributes = "".join(f" {key}={quoteattr(_text(note))}" for key, note in annotations.items())
    prefixes = "".join(f' xmlns:{key}="{namespace(key)}"' for key in set(re.findall(_PREFIX, text + attributes)))
    content = to_xml(value, module) if isinstance(value, dict) else escape(text, {"\r": "&#13;"})
    return f'<{name} xmlns="{namespace(module)}"{prefixes}{attributes}>{content}</{name}>'


def _text(value):
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)

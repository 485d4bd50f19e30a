"""Data and edits as trees of elements, and their XML and JSON."""

import re
from dataclasses import dataclass, field, replace
from itertools import combinations
from urllib.parse import quote
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from properties.model import Node
from properties.values import ANNOTATIONS, EMPTY, MARKUP, NEVER_BLANK, NoJson, Value
from support import NS

PREFIXES = {name: NS[name] for name in ("nc", "yang", "yann")} | {name: f"urn:{name}" for name in "mxn"}
PREFIXES["wd"] = "urn:ietf:params:xml:ns:netconf:default:1.0"


@dataclass(frozen=True)
class Element:
    node: Node
    value: Value | None = None
    children: tuple["Element", ...] = ()
    inactive: bool | None = None
    notes: dict[str, str] = field(default_factory=dict)
    operation: str | None = None
    insert: str | None = None
    anchor: "Element | None" = None
    to_default: bool = False

    def key_texts(self):
        if self.node.kind == "leaf-list":
            return [self.value.text]
        return [child.value.text for child in self.children[: len(self.node.keys)]]

    def identity(self):
        """The same for any two elements that may name one instance."""
        return self.node, *(key.strip().lstrip("0") for key in self.key_texts())

    def is_annotation_only(self):
        is_blank = self.value and not self.value.text and not self.node.is_multiple and not self.node.is_key
        return is_blank and self.node.type != EMPTY and (self.notes or self.inactive is not None)

    def bare(self):
        """Just enough to name this instance, as a URL would."""
        keys = tuple(Element(key.node, Value(key.value.text)) for key in self.children[: len(self.node.keys)])
        return Element(self.node, Value(self.value.text) if self.node.kind == "leaf-list" else None, keys)


def walk(elements, above=()):
    """The path, as a tuple of elements, to each element."""
    for element in elements:
        yield (*above, element)
        yield from walk(element.children, (*above, element))


def has_repeats(elements):
    is_repeated = len({element.identity() for element in elements}) < len(elements)
    return is_repeated or any(has_repeats(element.children) for element in elements)


def has_rival_cases(elements):
    return any(one[-1].node.excludes(other[-1].node) for one, other in combinations(walk(elements), 2))


def rewritten(elements, change):
    """Applies `change` from the leaves up. What it makes None goes, and so does a container that this leaves void."""
    changed = (change(replace(element, children=rewritten(element.children, change))) for element in elements)
    return tuple(it for it in changed if it and (it.children or it.notes or it.inactive or not it.node.is_structural))


def nested(path):
    """The last element of the path, inside the others."""
    first, *rest = path
    return replace(first.bare(), children=(*first.bare().children, nested(rest))) if rest else first


def url(path):
    steps, module = [], None
    for element in path:
        keys = "=" + ",".join(quote(key, safe="") for key in element.key_texts()) if element.node.is_multiple else ""
        steps.append("/" + (element.node.name if element.node.module == module else element.node.qualified) + keys)
        module = element.node.module
    return "".join(steps)


def predicates(element):
    names = [key.qualified for key in element.node.keys] or ["."]
    return "".join(f"[{name}='{key}']" for name, key in zip(names, element.key_texts(), strict=False))


def to_xml(elements):
    def declared(text):
        used = "".join(f' xmlns:{prefix}="{uri}"' for prefix, uri in PREFIXES.items() if f"{prefix}:" in text)
        return text.replace(" ", used + " ", 1)

    return "".join(declared(_xml(element, None)) for element in elements)


def _xml(element, module):
    node, value, anchor = element.node, element.value, element.anchor
    attributes = {
        "xmlns": f"urn:{node.module}" if node.module != module else None,
        "nc:operation": element.operation,
        "yang:insert": element.insert,
        "yang:key" if node.keys else "yang:value": anchor and (predicates(anchor) if node.keys else anchor.value.text),
        "wd:default": "true" if element.to_default else None,
        "yann:inactive": None if element.inactive is None else str(element.inactive).lower(),
        "yann:type": value and value.member,
    } | {f"n:{name}": text for name, text in sorted(element.notes.items())}
    written = "".join(f" {name}={quoteattr(text)}" for name, text in attributes.items() if text is not None)
    text = "" if not value else value.text if node.type == MARKUP else escape(value.text)
    children = "".join(_xml(child, node.module) for child in element.children)
    return f"<{node.name}{written}>{text}{children}</{node.name}>"


def to_json(elements, module=None):
    """The members of an object. Raises NoJson."""
    members = {}
    for element in elements:
        node, metadata = element.node, _metadata(element)
        name = node.name if node.module == module else node.qualified
        is_repeated = not node.is_multiple and (name in members or f"@{name}" in members)
        if element.operation or element.insert or element.to_default or is_repeated:
            raise NoJson
        if element.is_annotation_only():
            # JSON says this with metadata and no value, which cannot also mean the empty string.
            if node.type not in NEVER_BLANK:
                raise NoJson
            members[f"@{name}"] = metadata
            continue
        if element.value:
            body = node.type.to_json(element.value)
        else:
            body = ({"@": metadata} if metadata else {}) | to_json(element.children, node.module)
        if node.kind == "leaf-list":
            members.setdefault(f"@{name}", []).append(metadata or None)
        elif element.value and metadata:
            members[f"@{name}"] = metadata
        members[name] = [*members.get(name, []), body] if node.is_multiple else body
    return {name: body for name, body in members.items() if name[0] != "@" or any(body)}


def _metadata(element):
    built_in = {"inactive": element.inactive, "type": element.value and element.value.member}
    metadata = {f"ietf-yang-annotations:{name}": it for name, it in built_in.items() if it is not None}
    return metadata | {f"n:{name}": ANNOTATIONS[name].to_json(Value(text)) for name, text in element.notes.items()}


def from_xml(model, parent):
    """The model's own data in a reply."""
    return tuple(_element(model, child) for child in parent if etree.QName(child).namespace in ("urn:m", "urn:x"))


def _element(model, xml):
    node = model.named[etree.QName(xml).localname]
    notes = {etree.QName(name).localname: text for name, text in xml.attrib.items() if name.startswith("{urn:n}")}
    inactive = xml.get(f"{{{NS['yann']}}}inactive") == "true" or None
    if not node.type:
        return Element(node, None, from_xml(model, xml), inactive, notes)
    text = _markup(xml) if node.type == MARKUP else xml.text or ""
    return Element(node, Value(text, xml.get(f"{{{NS['yann']}}}type")), (), inactive, notes)


def _markup(xml):
    """The content, with no namespace declaration but those that change the default."""
    text = escape(xml.text or "")
    for child in xml:
        name = etree.QName(child)
        namespace = {} if name.namespace == etree.QName(xml).namespace else {"xmlns": name.namespace or ""}
        attributes = "".join(f" {key}={quoteattr(it)}" for key, it in (namespace | dict(child.attrib)).items())
        text += f"<{name.localname}{attributes}>{_markup(child)}</{name.localname}>{escape(child.tail or '')}"
    return text


def unsalted(elements):
    """XML for comparing trees in which the same password was hashed twice."""
    return re.sub(r"\$6\$[\w$./=]+", "$6$", to_xml(elements))

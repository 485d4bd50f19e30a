"""Each request that can carry a change to a datastore."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from urllib.parse import quote

from properties.content import Element, has_repeats, has_rival_cases, to_json, to_xml, url, walk
from properties.edits import Edit, Pointed, Whole
from properties.values import NoJson
from support import NS

DATASTORES = ("running", "candidate", "startup")
NMDA = f'xmlns="{NS["nmda"]}" xmlns:ds="{NS["ds"]}"'
YANG_PATCH = "urn:ietf:params:xml:ns:yang:ietf-yang-patch"
RESTCONF = "urn:ietf:params:xml:ns:yang:ietf-restconf"


@dataclass(frozen=True)
class Http:
    """A NETCONF request is just its text."""

    method: str
    path: str
    body: str | None = None
    media: str = "application/yang-data+xml"

    def __str__(self):
        return f"{self.method} {self.path} {self.body or ''}"


def doors(change, datastore, stored):
    """The requests that make this change to a datastore which holds `stored`, by the door's name."""
    if isinstance(change, Pointed):
        return edit_doors(change.as_edit(), datastore) | pointed_doors(change, datastore)
    if isinstance(change, Whole):
        return whole_doors(change, datastore, stored)
    return edit_doors(change, datastore) | merge_doors(change, datastore)


def trial_doors(change, datastore):
    """The requests that only say whether the change would be accepted."""
    if datastore == "startup":
        return {}
    edit = as_edit(change)
    found = {"test-only": edit_config(edit, datastore, "<test-option>test-only</test-option>")}
    if isinstance(change, Whole):
        found["validate"] = f"<validate><source><config>{to_xml(change.elements)}</config></source></validate>"
    return found


def as_edit(change):
    if isinstance(change, Whole):
        return Edit(change.elements, "replace")
    return change.as_edit() if isinstance(change, Pointed) else change


def resource(datastore):
    return "/restconf/data" if datastore == "running" else f"/restconf/ds/ietf-datastores:{datastore}"


def copy_config(xml, datastore):
    return f"<copy-config><target><{datastore}/></target><source><config>{xml}</config></source></copy-config>"


def edit_config(edit, datastore, options=""):
    if edit.continues_on_error:
        options += "<error-option>continue-on-error</error-option>"
    return f"<edit-config><target><{datastore}/></target>{_edit_parameters(edit, options)}</edit-config>"


def _edit_parameters(edit, options=""):
    default = f"<default-operation>{edit.default_operation}</default-operation>"
    return f"{default}{options}<config>{to_xml(edit.elements)}</config>"


def edit_doors(edit, datastore):
    found = {} if datastore == "startup" else {"edit-config": edit_config(edit, datastore)}
    if not edit.continues_on_error:
        parameters = f"<datastore>ds:{datastore}</datastore>{_edit_parameters(edit)}"
        found["edit-data"] = f"<edit-data {NMDA}>{parameters}</edit-data>"
    return found


def whole_doors(whole, datastore, stored):
    elements = whole.elements
    found = edit_doors(as_edit(whole), datastore) | datastore_doors("PUT", elements, datastore)
    found["copy-config"] = copy_config(to_xml(elements), datastore)
    if are_independent(elements):
        # What is stored goes first, since replacing an entry does not move it.
        removals = [(replace(old.bare(), operation="remove"),) for old in stored]
        found |= patch_doors(removals + [(replace(new, operation="replace"),) for new in elements], datastore)
    return found


def merge_doors(edit, datastore):
    is_directed = any(path[-1].operation or path[-1].insert or path[-1].to_default for path in walk(edit.elements))
    if edit.default_operation != "merge" or edit.continues_on_error or is_directed:
        return {}
    found = datastore_doors("PATCH", edit.elements, datastore)
    if are_independent(edit.elements):
        found |= patch_doors([(replace(element, operation="merge"),) for element in edit.elements], datastore)
    return found


def are_independent(elements):
    """Whether an edit for each says the same as all at once, which repeats and rival cases do not."""
    pairs = combinations(elements, 2)
    return not any(one.identity() == other.identity() or one.node.excludes(other.node) for one, other in pairs)


def datastore_doors(method, elements, datastore):
    body = f'<data xmlns="{RESTCONF}">{to_xml(elements)}</data>'
    found = {"RESTCONF XML": Http(method, resource(datastore), body)}
    with suppress(NoJson):
        found["RESTCONF JSON"] = json_request(method, resource(datastore), {"ietf-restconf:data": _json(elements)})
    return found


def pointed_doors(pointed, datastore):
    *above, element = pointed.path
    operation, target = element.operation, resource(datastore) + url(pointed.path)
    is_move = operation == "merge" and pointed.exists and payload(element) == element.bare()
    is_patchable = not element.insert or operation == "create" or is_move
    # A patch removes from a missing parent without a word, while operation `none` needs it to exist.
    is_patchable &= operation != "remove" or pointed.parent_exists
    found = patch_doors([pointed.path], datastore) if is_patchable else {}
    if operation == "delete":
        return found | {"RESTCONF XML": Http("DELETE", target)}
    # A plain PATCH needs its target to exist, and cannot place it.
    if operation == "remove" or (operation == "merge" and (element.insert or not pointed.exists)):
        return found
    method = {"create": "POST", "replace": "PUT", "merge": "PATCH"}[operation]
    target = resource(datastore) + url(above) if method == "POST" else target
    if element.insert:
        point = "&point=" + quote(url([*above, element.anchor]), safe="") if element.anchor else ""
        target += f"?insert={element.insert}{point}"
    found["RESTCONF XML"] = Http(method, target, to_xml([payload(element)]))
    with suppress(NoJson):
        found["RESTCONF JSON"] = json_request(method, target, _json([payload(element)]))
    return found


def patch_doors(paths, datastore):
    edits = [patch_edit(index, path) for index, path in enumerate(paths)]

    def in_xml(edit):
        fields = (f"<{name}>{to_xml([it]) if name == 'value' else it}</{name}>" for name, it in edit.items())
        return f"<edit>{''.join(fields)}</edit>"

    content = "<patch-id>p</patch-id>" + "".join(map(in_xml, edits))
    document = f'<yang-patch xmlns="{YANG_PATCH}">{content}</yang-patch>'
    found = {"YANG Patch XML": Http("PATCH", resource(datastore), document, "application/yang-patch+xml")}
    if datastore != "startup":
        parameters = f"<datastore>{datastore}</datastore><yang-patch>{content}</yang-patch>"
        found["patch RPC"] = f'<patch xmlns="urn:yangd:operations">{parameters}</patch>'
    with suppress(NoJson):
        edits = [edit | ({"value": _json([edit["value"]])} if "value" in edit else {}) for edit in edits]
        document = {"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": edits}}
        found["YANG Patch JSON"] = json_request("PATCH", resource(datastore), document, "yang-patch")
    return found


def patch_edit(index, path):
    *above, element = path
    operation = {"create": "insert", "merge": "move"}[element.operation] if element.insert else element.operation
    fields = {
        "edit-id": str(index),
        "operation": operation,
        "target": url(path),
        "point": element.anchor and url([*above, element.anchor]),
        "where": element.insert,
        "value": None if operation in ("delete", "remove", "move") else payload(element),
    }
    return {name: it for name, it in fields.items() if it}


def payload(element: Element):
    return replace(element, operation=None, insert=None, anchor=None)


def _json(elements):
    # JSON keeps the entries of a list together, which changes the order that repeats are applied in.
    if has_repeats(elements) and has_rival_cases(elements):
        raise NoJson
    return to_json(elements)


def json_request(method, path, body, media="yang-data"):
    return Http(method, path, json.dumps(body), f"application/{media}+json")

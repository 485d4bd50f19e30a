"""Pieces of requests for models/trial.yang."""

from pathlib import Path

from support import find, modules

MODELS = Path(__file__).with_name("models")
FLAGS = modules(MODELS, "trial")
T = "urn:trial"
TOP = "/restconf/data/trial:top"


def top(content=""):
    return f'<top xmlns="{T}" xmlns:t="{T}">{content}</top>'


def entry(name, content="", attributes=""):
    return f"<entry {attributes}><name>{name}</name>{content}</entry>"


def write_text(session, name, value, target="running"):
    return session.edit(top(entry(name, f"<text>{value}</text>")), target)


def texts(session, name=None):
    """The text of each entry, or of one, by its name."""
    found = find(session.get_config(top(entry(name) if name else "<entry/>")), "//t:entry", t=T)
    return {element.findtext(f"{{{T}}}name"): element.findtext(f"{{{T}}}text") for element in found}


def patch_rpc(edits):
    """`edits` are (operation, target, XML value or None)."""
    body = "".join(
        f"<edit><edit-id>{number}</edit-id><operation>{operation}</operation><target>{target}</target>"
        f"{f'<value>{value}</value>' if value else ''}</edit>"
        for number, (operation, target, value) in enumerate(edits)
    )
    return f'<patch xmlns="urn:yangd:operations"><yang-patch><patch-id>p</patch-id>{body}</yang-patch></patch>'


def patch_body(edits):
    """`edits` are (operation, target, JSON value or None)."""
    listed = [
        {"edit-id": str(number), "operation": operation, "target": target} | ({"value": value} if value else {})
        for number, (operation, target, value) in enumerate(edits)
    ]
    return {"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": listed}}

"""The model of these tests, and the lab's operations."""

from pathlib import Path

from support import NS, find, modules

BAY, LAB = "urn:example:bay", "urn:yangd:lab"
MODEL = modules(Path(__file__).with_name("models"), "bay")
SUBSCRIBE = f'<create-subscription xmlns="{NS["notif"]}"/>'


def bay(content):
    return f'<bay xmlns="{BAY}">{content}</bay>'


def label(text):
    return bay(f"<label>{text}</label>")


def status(slot, content):
    return bay(f"<slot><name>{slot}</name><status>{content}</status></slot>")


def values(element, name):
    return find(element, f".//b:{name}/text()", b=BAY)


def label_of(session, source="running"):
    return "".join(values(session.get_config(source=source), "label"))


def lab(operation, **leaves):
    names = {name.replace("_", "-"): value for name, value in leaves.items()}
    content = "".join(f"<{name}>{value}</{name}>" for name, value in names.items())
    return f'<{operation} xmlns="{LAB}">{content}</{operation}>'


def fault(operation, **leaves):
    return f'<add-fault xmlns="{LAB}"><operation>{operation}</operation>' + lab("add-fault", **leaves).partition(">")[2]


def edit(data):
    return f"<edit-config><target><running/></target><config>{data}</config></edit-config>"

"""The requests of yangd-history and ietf-factory-default."""

from lxml import etree

from .xml import find

H = "urn:yangd:history"
FACTORY_RESET = '<factory-reset xmlns="urn:ietf:params:xml:ns:yang:ietf-factory-default"/>'


def commits(session):
    """The entries as dictionaries, oldest first, with the id as a number."""
    entries = find(session.get(f'<history xmlns="{H}"/>'), "h:history/h:commit", h=H)
    entries = [{etree.QName(leaf).localname: leaf.text for leaf in entry} for entry in entries]
    return [entry | {"id": int(entry["id"])} for entry in entries]


def ids(session):
    return [entry["id"] for entry in commits(session)]


def newest(session):
    return ids(session)[-1]


def rollback(number, datastore="running"):
    return f'<rollback xmlns="{H}"><id>{number}</id><datastore>{datastore}</datastore></rollback>'


def get_commit(number):
    return f'<get-commit xmlns="{H}"><id>{number}</id></get-commit>'


def patch_of(session, number):
    return find(session.call(get_commit(number)), "h:yang-patch", h=H)[0]


def edits_of(session, number):
    """The operation and target of each edit."""
    edits = patch_of(session, number).iterfind("{*}edit")
    return [(edit.findtext("{*}operation"), edit.findtext("{*}target")) for edit in edits]


def as_patch_rpc(patch, datastore):
    """The request that applies what get-commit or `yangd history` gave."""
    text = etree.tostring(patch, encoding="unicode").replace(etree.QName(patch).namespace, "urn:yangd:operations")
    return f'<patch xmlns="urn:yangd:operations"><datastore>{datastore}</datastore>{text}</patch>'

"""Adding a plain annotation anywhere changes no verdict and no other data.

Two servers get the same changes through the same doors, one without such annotations and one with many.
"""

from dataclasses import replace
from itertools import product

from properties.content import Element, nested, rewritten, unsalted, walk
from properties.doors import DATASTORES, as_edit, doors, edit_config
from properties.edits import Edit, Pointed
from properties.values import EMPTY, PLAIN_ANNOTATIONS, Value

CHANGES = 60


def test_an_annotation_changes_no_verdict_and_no_other_data(holds):
    least = {"accepted": 150, "refused": 80, "annotated data": 100, "annotated void containers": 30}
    holds(annotations_are_inert, least)


def annotations_are_inert(trial):
    servers = [trial.serve("--startup", "--ephemeral", https=True) for _ in range(2)]
    plain, noted = trial.connect(servers[0], name="plain"), trial.connect(servers[1], name="noted")
    tree = rewritten(plain.grow(), without_notes)
    for client, datastore in product((plain, noted), ("running", "startup")):
        client.load(tree, datastore)
    for _ in range(CHANGES):
        datastore = trial.random.choice(["running"] * 3 + list(DATASTORES))
        stored = plain.read(datastore)
        trial.generator.is_portable = trial.generator.chance(0.5)
        change = trial.generator.change(stored)
        requests = [doors(annotated(trial, change, share), datastore, stored) for share in (0, 0.4)]
        if shared := [door for door in requests[0] if door in requests[1]]:
            door = trial.random.choice(shared)
            verdict = send_both(plain, noted, requests[0][door], requests[1][door])
            trial.tally["accepted" if verdict.is_ok else "refused"] += 1
        if datastore == "candidate":
            compare(plain, noted, datastore)
            if not send_both(plain, noted, "<commit/>", "<commit/>").is_ok:
                send_both(plain, noted, "<discard-changes/>", "<discard-changes/>")
        if trial.generator.chance(0.5):
            annotate_one(trial, noted)
        compare(plain, noted, "startup" if datastore == "startup" else "running")
        compare(plain, noted, "intended", "report-all")


def send_both(plain, noted, plain_request, noted_request):
    reply = plain.send(plain_request)
    assert noted.send(noted_request).verdict == reply.verdict, "annotations changed a verdict"
    return reply


def compare(plain, noted, datastore, with_defaults="explicit"):
    def other_data(client):
        return unsalted(rewritten(client.read(datastore, with_defaults), without_notes))

    assert other_data(noted) == other_data(plain), f"annotations changed other data in {datastore}"


def without_notes(element):
    return replace(element, notes={})


def note(trial):
    name = trial.random.choice(list(PLAIN_ANNOTATIONS))
    return {name: trial.random.choice(PLAIN_ANNOTATIONS[name].good).text}


def annotated(trial, change, share):
    """The change with a plain annotation on this share of its elements, and none on the rest."""

    def visit(element, inherited):
        operation = element.operation or inherited
        # Here an annotation has a meaning of its own, which docs/reference/annotations.md gives.
        is_blank = element.node.type not in (None, EMPTY) and not (element.value and element.value.text)
        is_special = operation == "none" or element.to_default or is_blank
        notes = note(trial) if not is_special and trial.generator.chance(share) else {}
        return replace(element, notes=notes, children=tuple(visit(child, operation) for child in element.children))

    if isinstance(change, Pointed):
        return replace(change, path=(*change.path[:-1], visit(change.path[-1], "none")))
    operation = as_edit(change).default_operation
    return replace(change, elements=tuple(visit(element, operation) for element in change.elements))


def annotate_one(trial, noted):
    """Annotates a stored node of running, or a container without presence that could be below one."""
    stored = noted.read()
    paths = list(walk(stored))
    void = [
        (*path, Element(node))
        for path in [(), *paths]
        for node in (path[-1].node if path else trial.model.root).data_children()
        if node.is_structural and not any(child.node is node for child in (path[-1].children if path else stored))
    ]
    is_void = bool(void) and (not paths or trial.generator.chance(0.5))
    if not (choices := void if is_void else paths):
        return
    *above, target = trial.random.choice(choices)
    element = replace(target.bare(), notes=note(trial))
    if target.node.is_key:
        entry = above.pop().bare()
        keys = (replace(key, notes=element.notes) if key.node is target.node else key for key in entry.children)
        element = replace(entry, children=tuple(keys))
    elif target.node.type and not target.node.is_multiple:
        element = replace(element, value=Value(""))
    assert noted.send(edit_config(Edit((nested([*above, element]),)), "running")).is_ok, "an annotation was refused"
    trial.tally["annotated void containers" if is_void else "annotated data"] += 1

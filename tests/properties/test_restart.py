"""Whatever the server accepted restarts, and its export restores to the same tree."""

import signal

from properties.content import to_json, to_xml
from properties.doors import DATASTORES, doors
from properties.values import MARKUP, NoJson

RESTARTS = 2
CHANGES = 40


def test_what_was_accepted_restarts_and_restores(holds):
    least = {"accepted": 200, "refused": 100, "restarts with data": 10, "xml exports": 10, "json exports": 8}
    holds(restarts_and_restores, least)


def restarts_and_restores(trial):
    durable = trial.random.choice(["running", "running", "startup"])
    flags = ["--startup"] if durable == "startup" else []
    server = trial.serve(*flags, https=True)
    admin = trial.connect(server)
    tree = admin.grow()
    admin.load(tree, durable)
    for _ in range(RESTARTS):
        for _ in range(CHANGES):
            tree = change(trial, admin, durable, tree)
            # A start validates from nothing, as this does. It is cheaper, so every tree gets it.
            if not admin.send(f"<validate><source><config>{to_xml(tree)}</config></source></validate>").is_ok:
                restart(trial, server, tree)
                raise AssertionError("the stored tree is refused as a whole configuration")
            del trial.transcript[-2:]
        admin = restart(trial, server, tree)


def change(trial, admin, durable, tree):
    """Makes a random change through a random door, and gives the tree that is now on disk."""
    datastore = trial.random.choice([durable, durable, *DATASTORES[:2]])
    trial.generator.is_portable = trial.generator.chance(0.5)
    stored = tree if datastore == durable else admin.read(datastore)
    requests = doors(trial.generator.change(stored), datastore, stored)
    if not requests:
        return tree
    reply = admin.send(trial.random.choice(list(requests.values())))
    trial.tally["accepted" if reply.is_ok else "refused"] += 1
    if datastore == "candidate" and trial.generator.chance(0.6):
        target = "<target><startup/></target><source><candidate/></source>"
        saving = "<commit/>" if durable == "running" else f"<copy-config>{target}</copy-config>"
        if not admin.send(saving).is_ok:
            admin.require("<discard-changes/>")
    return admin.read(durable)


def restart(trial, server, tree):
    trial.note("restart")
    server.restart(trial.random.choice([signal.SIGTERM, signal.SIGKILL]))
    admin = trial.connect(server)
    assert to_xml(admin.read()) == to_xml(tree), "the restart changed the tree"
    trial.tally["restarts with data"] += bool(tree)
    for encoding in ("xml", "json") if survives_json(tree) else ("xml",):
        export = trial.run("export", "--data-dir", server.home / "data", "--to", encoding)
        assert export.returncode == 0, "the export failed"
        restored = trial.init(export.stdout)
        assert restored is not None, f"the {encoding} export is refused by --init"
        assert to_xml(restored) == to_xml(tree), f"the {encoding} export restores to another tree"
        trial.tally[f"{encoding} exports"] += bool(tree)
    return admin


def survives_json(tree):
    """Mixed content in anyxml does not, as docs/reference/offline.md says."""
    try:
        to_json([element for element in tree if element.node.type == MARKUP])
    except NoJson:
        return False
    return all(survives_json(element.children) for element in tree)

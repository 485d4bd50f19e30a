"""Rolling back to any kept commit gives exactly the export taken then, and each commit's patch makes its change."""

import signal
from itertools import pairwise

from lxml import etree

from properties.content import to_xml
from properties.doors import doors
from support.history import as_patch_rpc, ids, patch_of, rollback

CHANGES = 40
KEPT = 12
SAVE = "<copy-config><source><running/></source><target><startup/></target></copy-config>"


def test_a_rollback_gives_the_export_taken_then(holds):
    patches = {"patches": 50, "patches from the command": 8}
    holds(rolls_back, {"rollbacks": 100, "restarts": 12, "boots that changed running": 2, **patches})


def rolls_back(trial):
    has_startup, keeps_order = trial.generator.chance(0.3), trial.generator.chance(0.3)
    trial.module_flags += ["--keep-order"] * keeps_order
    server = trial.serve(f"--history={KEPT}", *["--startup"] * has_startup, https=True)
    admin = trial.connect(server)
    admin.grow()
    trees, exports, with_rivals = {}, {}, set()

    def export():
        return trial.run("export", "--data-dir", server.home / "data").stdout

    def patch_from_command(number):
        return etree.fromstring(trial.run("history", number, "--to=xml", "--data-dir", server.home / "data").stdout)

    def remember(is_stored=not has_startup):
        """The last entry must lead to running, whatever has happened."""
        for number in ids(admin.session)[-1:]:
            tree = to_xml(elements := admin.read())
            with_rivals.update([number] * has_rival_cases(elements))
            assert trees.setdefault(number, tree) == tree, f"running changed, and commit {number} is still the last"
            if is_stored and number not in exports:
                exports[number] = export()

    def roll_back(number):
        admin.require(rollback(number))
        assert to_xml(admin.read()) == trees[number], f"the rollback to {number} gives another tree"
        assert number not in exports or export() == exports[number], f"the rollback to {number} gives another export"
        trial.tally["rollbacks"] += 1
        remember()

    for step in range(1, CHANGES + 1):
        remember()
        change(trial, admin, "running")
        remember()
        if has_startup and trial.generator.chance(0.1):
            admin.require(SAVE)
        if trial.generator.chance(0.1) and (known := [number for number in ids(admin.session) if number in trees]):
            roll_back(trial.random.choice(known))
        if step % (CHANGES // 2) == 0:
            if trial.generator.chance(0.5):
                change(trial, admin, "candidate")
                admin.send("<commit><confirmed/></commit>")
                remember(is_stored=False)
            before = ids(admin.session)
            trial.note("kill")
            server.restart(signal.SIGKILL)
            admin = trial.connect(server)
            trial.tally["restarts"] += 1
            trial.tally["boots that changed running"] += ids(admin.session) != before
    remember()
    kept = [number for number in ids(admin.session) if number in trees]
    # A patch cannot place the entries of a system-ordered list.
    for number in [number for number in kept[1:] if not keeps_order and number not in with_rivals]:
        is_offline = trial.generator.chance(0.3)
        patch = patch_from_command(number) if is_offline else patch_of(admin.session, number)
        admin.require(rollback(number - 1, "candidate"))
        admin.require(as_patch_rpc(patch, "candidate"))
        assert to_xml(admin.read("candidate")) == trees[number], f"the patch of {number} makes another change"
        trial.tally["patches"] += 1
        trial.tally["patches from the command"] += is_offline
    # Each rollback pushes the oldest entry out.
    for number in kept:
        roll_back(number)


def has_rival_cases(elements):
    """Below an inactive node two cases of a choice can have data, and a patch that writes one removes the other."""
    steps = {step for element in elements if not element.inactive for step in pairwise(element.node.lineage())}
    choices = [parent for parent, _ in steps if parent.kind == "choice"]
    return len(set(choices)) < len(choices) or any(has_rival_cases(element.children) for element in elements)


def change(trial, admin, datastore):
    tree = admin.read(datastore)
    trial.generator.is_portable = trial.generator.chance(0.5)
    if requests := doors(trial.generator.change(tree), datastore, tree):
        admin.send(trial.random.choice(list(requests.values())))

"""Every door and datastore gives the same verdict and tree for the same content."""

import json
from contextlib import suppress

from properties.content import has_repeats, has_rival_cases, to_json, to_xml, unsalted
from properties.doors import DATASTORES, as_edit, doors, edit_config, trial_doors
from properties.edits import Edit, Whole
from properties.values import NoJson

CHANGES = 14
CONFIGURATIONS = 3
DOORS_TRIED = 7

WRITING = ("edit-config", "edit-data", "copy-config", "patch RPC")
WRITING += tuple(f"{door} {encoding}" for door in ("RESTCONF", "YANG Patch") for encoding in ("XML", "JSON"))


def test_all_doors_and_datastores_agree(holds):
    least = {f"{kind} {verdict}": 5 for kind in (*WRITING, "validate", "test-only") for verdict in VERDICTS}
    least |= {f"{kind} {verdict}": 3 for kind in ("--init", "check") for verdict in VERDICTS}
    least |= {f"{kind} {verdict}": 50 for kind in DATASTORES for verdict in VERDICTS}
    holds(doors_agree, least)


VERDICTS = ("accepted", "refused")


def count(trial, is_accepted, *kinds):
    trial.tally.update(f"{kind} {VERDICTS[not is_accepted]}" for kind in kinds)


def doors_agree(trial):
    admin = trial.connect(trial.serve("--startup", "--ephemeral", https=True))
    trees = [(), admin.grow()]
    for _ in range(CHANGES):
        trial.transcript.clear()
        trial.generator.is_portable = trial.generator.chance(0.7)
        stored, elsewhere = trees[-1], trial.random.choice(trees[-4:])
        tree = compare_doors(trial, admin, trial.generator.change(stored), stored, elsewhere)[1]
        trees += [tree] if tree and tree != stored else []
    for _ in range(CONFIGURATIONS):
        trial.transcript.clear()
        trial.generator.is_portable = trial.generator.chance(0.7)
        compare_from_nothing(trial, admin, trial.generator.whole(trial.random.choice(trees)), trees[-1])


def compare_doors(trial, admin, change, stored, elsewhere):
    """Gives the verdict and tree of edit-config on running, which the other doors must match."""
    admin.load(stored)
    stored = admin.read()
    expected = admin.send(edit_config(as_edit(change), "running")).is_ok, admin.read()
    if not expected[0] and not as_edit(change).continues_on_error:
        assert expected[1] == stored, "a refused edit changed running"
    writing = [(store, *door, True) for store in DATASTORES for door in doors(change, store, stored).items()]
    trying = [(store, *door, False) for store in DATASTORES for door in trial_doors(change, store).items()]
    trial.random.shuffle(writing)
    for datastore, door, request, writes in writing[:DOORS_TRIED] + trial.random.sample(trying, 2):
        recorded = len(trial.transcript)
        is_accepted, tree = attempt(admin, request, datastore, stored, elsewhere, writes)
        assert is_accepted == expected[0], f"{door} on {datastore} has another verdict than edit-config on running"
        wanted = expected[1] if writes else stored
        assert unsalted(tree) == unsalted(wanted), f"{door} on {datastore} gives another tree"
        count(trial, is_accepted, door, datastore)
        del trial.transcript[recorded:]
    return expected


def attempt(admin, request, datastore, stored, elsewhere, writes):
    """Running holds other data than the target, so that a request which is judged against running shows."""
    if datastore != "running":
        admin.load(elsewhere)
    admin.load(stored, datastore)
    is_accepted, tree = admin.send(request).is_ok, admin.read(datastore)
    if datastore == "candidate" and writes:
        if admin.send("<commit/>").is_ok:
            assert admin.read() == tree, "the commit made running differ from candidate"
        else:
            is_accepted, tree = False, stored
    admin.session.call("<discard-changes/>")
    return is_accepted, tree


def compare_from_nothing(trial, admin, whole: Whole, elsewhere):
    """On an empty datastore, merging a configuration and starting from it are doors too."""
    is_accepted, tree = compare_doors(trial, admin, whole, (), elsewhere)
    # A merge applies repeats in order: it takes an entry twice, and a later case displaces an earlier one.
    if not has_repeats(whole.elements) or (is_accepted and not has_rival_cases(whole.elements)):
        merged = compare_doors(trial, admin, Edit(whole.elements), (), elsewhere)
        assert (merged[0], unsalted(merged[1])) == (is_accepted, unsalted(tree)), "a merge differs from a replace"
    text = f"<config>{to_xml(whole.elements)}</config>"
    with suppress(NoJson):
        text = trial.random.choice([text, json.dumps(to_json(whole.elements))])
    started = trial.init(text)
    assert (started is not None) == is_accepted, "--init has another verdict than edit-config"
    assert unsalted(started or ()) == unsalted(tree), "--init gives another tree"
    assert trial.run("check", trial.folder / "init").returncode == (not is_accepted), "check has another verdict"
    count(trial, is_accepted, "--init", "check")

"""The patch that `compare` or `yangd diff` gives turns the one configuration into the other."""

from lxml import etree

from properties.content import to_xml
from properties.doors import YANG_PATCH, Http, resource
from support import NS, find

PAIRS = 7


def test_a_patch_of_the_differences_turns_one_tree_into_the_other(holds):
    least = {"compare": 40, "intended": 40, "xml": 40, "delete": 20, "replace": 20, "merge": 3, "insert": 3}
    holds(patches_lead_there, least)


def patches_lead_there(trial):
    admin = trial.connect(trial.serve("--ephemeral", "--startup", https=True))
    old = admin.grow()
    for _ in range(PAIRS):
        new = admin.grow(old, steps=trial.random.choice([3, 10, 20]))
        if trial.generator.chance(0.5):
            old, new = new, old
        trial.transcript.clear()
        admin.load(old)
        admin.load(new, "startup")
        patches = {
            "compare": (old, compared(admin, "running")),
            "intended": (admin.read("intended"), compared(admin, "intended")),
            "xml": (old, diffed(trial, old, new)),
        }
        for name, (start, patch) in patches.items():
            operations = find(patch, "*[local-name()='edit']/*[local-name()='operation']/text()")
            assert bool(operations) == (to_xml(start) != to_xml(new)), f"{name} is wrong on whether they differ"
            trial.tally.update([name, *operations] if operations else [])
            admin.load(start)
            text = etree.tostring(patch, encoding="unicode").replace(NS["cmp"], YANG_PATCH)
            admin.require(Http("PATCH", resource("running"), text, "application/yang-patch+xml"))
            assert to_xml(admin.read()) == to_xml(new), f"the patch of {name} leads elsewhere"
        old = new


def compared(admin, source):
    sides = f"<source>ds:{source}</source><target>ds:startup</target>"
    reply = admin.session.call(f'<compare xmlns="{NS["cmp"]}" xmlns:ds="{NS["ds"]}">{sides}</compare>')
    for value in find(reply, "//cmp:source-value"):
        value.getparent().remove(value)
    return find(reply, "//cmp:yang-patch")[0]


def diffed(trial, old, new):
    for name, tree in (("old.xml", old), ("new.xml", new)):
        (trial.folder / name).write_text(f'<config xmlns="{NS["nc"]}">{to_xml(tree)}</config>')
    result = trial.run("diff", "--to", "xml", trial.folder / "old.xml", trial.folder / "new.xml")
    assert result.returncode == (to_xml(old) != to_xml(new)), "diff has the wrong exit status"
    return etree.fromstring(result.stdout)

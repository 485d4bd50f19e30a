"""Random requests of every kind, for a user who has no right to write."""

from dataclasses import replace

from properties.content import Element, nested, predicates, to_xml, url, walk
from properties.doors import DATASTORES, NMDA, Http, doors, patch_doors, resource, trial_doors
from properties.edits import Edit, Pointed, Whole
from support import NS

MODES = ("explicit", "trim", "report-all", "report-all-tagged")
COPIES = [("running", "candidate"), ("candidate", "running"), ("startup", "running"), ("startup", "candidate")]
PREFIXES = 'xmlns:m="urn:m" xmlns:x="urn:x"'


def write(trial, tree):
    """An edit of data that is, or is near, `tree`. Many would change nothing."""
    random, datastore = trial.random, trial.random.choice(DATASTORES)
    paths = [path for path in walk(tree) if not path[-1].node.is_key]
    change = trial.generator.change(tree)
    if paths and trial.generator.chance(0.5):
        *above, old = random.choice(paths)
        element = random.choice([old, old.bare()] if old.children else [old])
        operation = random.choice(["merge", "merge", "replace", "create", "delete", "remove"])
        element = replace(element.bare() if operation in ("delete", "remove") else element, operation=operation)
        change = random.choices([Pointed((*above, element), True, True), Edit(()), Whole(tree)], [10, 1, 1])[0]
    requests = doors(change, datastore, tree) | trial_doors(change, datastore)
    return random.choice(list((requests or patch_doors([], datastore)).values()))


def control(trial):
    """A request about whole datastores. Saving running to startup is left out: it needs no right to the data."""
    random, datastore = trial.random, trial.random.choice(DATASTORES)
    source, target = random.choice(COPIES)
    empty_patch = random.choice(list(patch_doors([], datastore).values()))
    return random.choice(
        [
            f"<lock><target><{datastore}/></target></lock>",
            f"<unlock><target><{datastore}/></target></unlock>",
            f"<validate><source><{datastore}/></source></validate>",
            f"<copy-config><target><{target}/></target><source><{source}/></source></copy-config>",
            "<delete-config><target><startup/></target></delete-config>",
            "<commit/>",
            "<commit><confirmed/></commit>",
            "<commit><confirmed/><confirm-timeout>4294967295</confirm-timeout><persist>mine</persist></commit>",
            "<cancel-commit/>",
            "<discard-changes/>",
            "<kill-session><session-id>1</session-id></kill-session>",
            f'<reset-tags xmlns="{NS["tags"]}"><name>m</name></reset-tags>',
            Http("POST", "/restconf/operations/ietf-netconf:commit"),
            empty_patch,
        ]
    )


def read(trial, tree):
    """A read that is aimed at a node of `tree`."""
    random = trial.random
    path = random.choice([*walk(tree), (Element(trial.model.root.children[0]),)])
    datastore, mode = random.choice([*DATASTORES, "intended", "operational"]), random.choice(MODES)
    # Operational has the server's counters at its top level, and they never stand still.
    datastore = "intended" if datastore == "operational" and len(path) == 1 else datastore
    kind = random.choice(["url", "subtree", "xpath", "xpath", "all"])
    if kind == "url":
        query = random.choice(["", "?depth=1", "?depth=2", f"?with-defaults={mode}"])
        return Http(random.choice(["GET", "GET", "OPTIONS"]), resource(datastore) + url(path) + query)
    if kind == "subtree" and not path[-1].node.is_key:
        last = replace(path[-1].bare(), value=random.choice([path[-1].value, None]))
        selection = f"<subtree-filter>{to_xml([nested([*path[:-1], last])])}</subtree-filter>"
    elif kind == "xpath":
        selection = f"<xpath-filter {PREFIXES}>{_xpath(random, path)}</xpath-filter>"
    else:
        selection = f"<xpath-filter {PREFIXES}>/m:*</xpath-filter>"
    defaults = "" if datastore == "operational" else f"<with-defaults>{mode}</with-defaults>"
    return f"<get-data {NMDA}><datastore>ds:{datastore}</datastore>{selection}{defaults}</get-data>"


def _xpath(random, path):
    """Selects data that anyone may read, on a condition about the end of `path`."""
    steps = "".join(f"/{it.node.qualified}{predicates(it) if it.node.is_multiple else ''}" for it in path)
    tests = [steps, f"not({steps})", f"count({steps}/../*) mod 2", f"string-length({steps}/..) mod 2", f"{steps}/*"]
    return f"/m:*[boolean({random.choice([*tests, f'count({steps}/..//*) mod 2', f'{steps}/@*'])})]"

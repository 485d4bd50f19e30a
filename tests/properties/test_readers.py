"""A user without write rights changes nothing that is stored, blocks no admin for good, and learns nothing hidden."""

import re
from dataclasses import replace

from properties import probes
from properties.content import predicates, rewritten, walk
from properties.doors import DATASTORES, as_edit, edit_config
from support import NS

READER = "bob"
ROUNDS = 2
REQUESTS = 40


def test_a_reader_changes_nothing_and_blocks_no_admin(holds):
    holds(reader_is_harmless, {"accepted": 150, "access-denied": 150, "admin was blocked": 3})


def test_the_replies_to_a_reader_do_not_depend_on_hidden_data(holds):
    least = {"pairs that differ": 8, "read accepted": 200, "write accepted": 15, "write refused": 100}
    holds(reader_learns_nothing, least, reads_secrets=False)


def reader_is_harmless(trial):
    server = trial.serve("--startup", "--ephemeral", https=True, users=[READER])
    admin, tree = trial.connect(server), ()
    for _ in range(ROUNDS):
        saved = admin.grow(tree)
        trees = {"startup": saved, "running": (tree := admin.grow(saved, steps=5))}
        if trial.generator.chance(0.5):
            trees["candidate"] = admin.grow(tree, steps=2)
        trial.transcript.clear()
        for datastore, content in trees.items():
            admin.load(content, datastore)
        reader, before = trial.connect(server, READER), everything(admin)
        for _ in range(REQUESTS):
            is_write = trial.generator.chance(0.7)
            request = probes.write(trial, trial.random.choice([*trees.values()])) if is_write else probes.control(trial)
            reply = reader.send(request)
            trial.tally["accepted" if reply.is_ok else reply.verdict] += 1
            if reply.is_ok and request == "<discard-changes/>":
                before["candidate"] = before["running"]
            after = everything(admin)
            for datastore in DATASTORES:
                assert after[datastore] == before[datastore], f"a reader changed {datastore}"
            # The reader's own locks and commits would turn away most of what follows.
            if reply.verdict == "in-use" and trial.generator.chance(0.5):
                dismiss(trial, admin, reader)
                for datastore, content in trees.items():
                    admin.load(content, datastore)
                reader, before = trial.connect(server, READER), everything(admin)
        dismiss(trial, admin, reader)


def everything(admin):
    """All that each datastore holds, access rules and tags too."""
    return {name: [*map(canonical, admin.session.get_config(source=name))] for name in DATASTORES}


def canonical(element):
    return element.tag, element.text, dict(element.attrib), [*map(canonical, element)]


def can_write(admin):
    requests = ["<discard-changes/>"]
    for name in DATASTORES:
        requests += [f"<{verb}><target><{name}/></target></{verb}>" for verb in ("lock", "unlock")]
    requests += ["<copy-config><target><startup/></target><source><running/></source></copy-config>", "<commit/>"]
    return all(admin.send(request).is_ok for request in requests)


def dismiss(trial, admin, reader):
    running = everything(admin)["running"]
    trial.tally["admin was blocked"] += not can_write(admin)
    admin.require(f"<kill-session><session-id>{reader.session.id}</session-id></kill-session>")
    admin.send("<cancel-commit/>")
    assert can_write(admin), "a reader has locked the admin out"
    assert everything(admin)["running"] == running, "ending a reader's session or commit changed running"


def reader_learns_nothing(trial):
    """Sends the same requests to two configurations that differ only in what the reader may not see."""
    server = trial.serve("--startup", "--ephemeral", https=True, users=[READER])
    admin, tree = trial.connect(server), ()
    for _ in range(ROUNDS):
        tree = admin.grow(tree)
        secrecy = Secrecy(trial, tree)
        pair = tree, secrecy.twin(admin, tree)
        trial.tally["pairs that differ"] += pair[0] != pair[1]
        requests = []
        for _ in range(REQUESTS):
            kind = trial.random.choice(["read", "write"])
            requests.append((kind, getattr(probes, kind)(trial, trial.random.choice([*pair, secrecy.visible(tree)]))))
        replies = []
        trial.transcript.clear()
        for content in pair:
            for datastore in ("startup", "running"):
                admin.load(content, datastore, secrecy.rules())
            recorded = len(trial.transcript)
            reader = trial.connect(server, READER)
            replies.append([reader.send(request) for _, request in requests])
            del trial.transcript[recorded:]
        for (kind, request), one, other in zip(requests, *replies, strict=True):
            if one != other:
                trial.note(f"{READER}: {request}\n  with the first => {one.text}\n  with the second => {other.text}")
            assert one == other, f"a {kind} tells a reader about hidden data"
            trial.tally[f"{kind} {'accepted' if one.is_ok else 'refused'}"] += 1


class Secrecy:
    """What the reader may not see: nodes under `default-deny-all`, and one instance that a rule names."""

    def __init__(self, trial, tree):
        self.trial = trial
        text = "".join(trial.model.modules().values())

        def is_unread(node):
            return not any(re.search(rf"\b{it.qualified}\b", text) for it in [node, *node.descendants()])

        paths = [path for path in walk(tree) if not path[-1].node.is_key and is_unread(path[-1].node)]
        self.denied = trial.random.choice(paths) if paths else ()

    def rules(self):
        if not self.denied:
            return ""
        path = "".join(f"/{it.node.qualified}{predicates(it) if it.node.is_multiple else ''}" for it in self.denied)
        rule = f'<name>r</name><path xmlns:m="urn:m" xmlns:x="urn:x">{path}</path><action>deny</action>'
        group = f"<groups><group><name>g</name><user-name>{READER}</user-name></group></groups>"
        rules = f"<rule-list><name>l</name><group>g</group><rule>{rule}</rule></rule-list>"
        return f'<nacm xmlns="{NS["nacm"]}">{group}{rules}</nacm>'

    def visible(self, tree):
        named = [element.bare() for element in self.denied]
        hidden = [path[-1] for path in walk(tree) if [element.bare() for element in path] == named]
        return rewritten(without(tree, hidden), lambda element: None if element.node.is_secret else element)

    def twin(self, admin, tree):
        """The tree after random edits of hidden nodes. It leaves running with other content."""
        secrets = [node for node in self.trial.model.nodes if any(step.is_secret for step in node.lineage())]
        targets = secrets + [element.node for element in self.denied[-1:]]

        def seen():
            # That the defaults in use depend on hidden data is a stated limit, so they must not differ.
            views = [("running", "explicit"), ("running", "report-all"), ("intended", "report-all")]
            trees = [admin.read(*view) for view in views]
            return [(self.visible(tree), cases_beside_containers(tree)) for tree in trees]

        first = seen()
        for _ in range(12 if targets else 0):
            admin.send(edit_config(as_edit(self.trial.generator.pointed(tree, among=targets)), "running"))
            if seen() == first:
                tree = admin.read()
            else:
                admin.load(tree)
        return tree


def cases_beside_containers(tree):
    """The chosen cases that decide whether a container without presence is in use. Only XPath sees an empty one."""
    return {
        (*(element.identity() for element in path[:-1]), case)
        for path in walk(tree)
        for case in path[-1].node.lineage()
        if case.kind == "case"
        and path[-1].node in case.data_children()
        and any(node.is_structural for node in case.parent.data_children())
        and not any(element.node.is_secret for element in path[:-1])
    }


def without(tree, hidden):
    kept = (element for element in tree if not any(element is it for it in hidden))
    return tuple(replace(element, children=without(element.children, hidden)) for element in kept)

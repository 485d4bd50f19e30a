"""A receiver that applies the first update and then each patch holds exactly what get-data gives."""

import time
from dataclasses import replace
from xml.sax.saxutils import escape

from lxml import etree

from properties.content import Element, from_xml, nested, predicates, rewritten, to_xml, walk
from properties.doors import DATASTORES, NMDA, as_edit, edit_config
from properties.probes import PREFIXES
from properties.receiver import Receiver, meaning
from properties.values import MARKUP
from support import NS, find, text
from support.history import FACTORY_RESET, ids, rollback

READER = "bob"
SOURCES = (*DATASTORES, "intended", "operational")
SUBSCRIPTIONS = 20
STEPS = 40
PATIENCE = 10


def test_a_receiver_holds_what_get_data_gives(holds):
    edits = {"create": 300, "delete": 300, "replace": 100, "insert": 50, "move": 5}
    causes = {f"patched for {kind}": 2 for kind in ("rights", "rollback", "history", "state")}
    contents = {"annotated": 10, "deactivated": 10}
    holds(copies_stay_exact, edits | causes | contents | {f"patched {source}": 10 for source in SOURCES})


def copies_stay_exact(trial):
    order = ["--keep-order"] if trial.generator.chance(0.25) else []
    server = trial.serve("--startup", "--ephemeral", "--lab", *order, users=[READER])
    admin = trial.connect(server)
    tree = admin.grow()
    trees = [tree, admin.grow(tree, steps=10)]
    admin.load(tree)
    listeners = [Listener(trial, trial.connect(server, user)) for user in ("admin", READER)]
    for number in range(SUBSCRIPTIONS):
        source = SOURCES[number % len(SOURCES)] if number % 3 else trial.random.choice(["running", "operational"])
        trial.random.choice(listeners).subscribe(source, random_filter(trial, trial.random.choice(trees)))
    for _ in range(STEPS):
        # Several at once let changes pile up, and cancel out within a dampening period.
        kinds = [act(trial, admin, trees) for _ in range(trial.random.choice([1, 1, 1, 3]))]
        patches = trial.tally["push-change-update"]
        for listener in listeners:
            listener.check()
        if trial.tally["push-change-update"] > patches:
            trial.tally[f"patched for {kinds[0]}"] += len(kinds) == 1


class Listener:
    """One session with several subscriptions."""

    def __init__(self, trial, client):
        self.trial, self.client, self.subscriptions = trial, client, {}

    def subscribe(self, source, selection):
        kind, content = selection
        dampening = self.trial.random.choice([0, 0, 0, 2])
        terms = (
            f'<datastore xmlns="{NS["yp"]}" xmlns:ds="{NS["ds"]}">ds:{source}</datastore>'
            f'<datastore-{kind}-filter xmlns="{NS["yp"]}" {PREFIXES}>{content}</datastore-{kind}-filter>'
            f'<on-change xmlns="{NS["yp"]}"><dampening-period>{dampening}</dampening-period></on-change>'
        )
        reply = self.client.session.call(f'<establish-subscription xmlns="{NS["sn"]}">{terms}</establish-subscription>')
        self.trial.note(
            f"{self.client.name} has {text(reply, 'sn:id')} on {source}, dampened by {dampening}: {content}"
        )
        read = f"<datastore>ds:{source}</datastore><{kind}-filter {PREFIXES}>{content}</{kind}-filter>"
        receiver = Receiver(self.trial.model, self.trial.tally, allows_churn=dampening > 0)
        self.subscriptions[text(reply, "sn:id")] = source, f"<get-data {NMDA}>{read}</get-data>", receiver

    def check(self):
        deadline = time.monotonic() + PATIENCE
        for number, (_, read, receiver) in self.subscriptions.items():
            while True:
                due = meaning(from_xml(self.trial.model, find(self.client.session.call(read), "nmda:data")[0]))
                self.receive()
                held = None if receiver.tree is None else meaning(receiver.tree)
                if held == due:
                    break
                assert time.monotonic() < deadline, f"subscription {number} holds\n{held}\nand not\n{due}"
                time.sleep(0.005)

    def receive(self):
        for _, update in self.client.session.arrived():
            source, _, receiver = self.subscriptions[update.findtext("{*}id")]
            self.trial.note(f"  {etree.tostring(update, encoding='unicode')}")
            self.trial.tally[f"patched {source}"] += etree.QName(update).localname == "push-change-update"
            receiver.take(update)


def act(trial, admin, trees):
    """Does one thing that may change what a read gives, and says of which kind."""
    random, generator = trial.random, trial.generator
    kinds = {"edit": 12, "candidate": 4, "commit": 2, "rollback": 2, "copy": 2, "rights": 3, "state": 3, "swap": 1}
    kinds |= {"history": 2, "reset": 0.5, "shuffle": 3}
    (kind,) = random.choices(list(kinds), list(kinds.values()))
    store = "running" if kind in ("edit", "rights", "state", "shuffle") else "candidate"
    stored = admin.read(store)
    change = random.choice([generator.change, generator.growth, generator.pointed])(stored)
    match kind:
        case "edit" | "candidate":
            admin.send(edit_config(as_edit(change), store))
        case "commit":
            admin.send(random.choice(["<commit/>", "<commit/>", "<discard-changes/>"]))
        case "rollback":
            admin.send(edit_config(as_edit(change), store))
            if admin.send("<commit><confirmed/></commit>").is_ok:
                admin.require("<cancel-commit/>")
        case "shuffle":
            holder = rewritten(stored, lambda it: replace(it, children=shuffled(random, it.children)))
            admin.load(shuffled(random, holder))
        case "history":
            admin.send(rollback(random.choice(ids(admin.session)), random.choice(["running", "candidate"])))
        case "reset":
            admin.send(FACTORY_RESET)
            if generator.chance(0.7):
                admin.load(random.choice(trees))
        case "copy":
            source, target = random.sample(DATASTORES, 2)
            admin.send(f"<copy-config><target><{target}/></target><source><{source}/></source></copy-config>")
        case "rights":
            rules = random_rules(trial, random.choice([stored, *trees]))
            admin.require(f"<edit-config><target><running/></target><config>{rules}</config></edit-config>")
        case "state":
            # What only state has is shown in operational as the system's own configuration.
            active = rewritten(random.choice(trees), lambda it: replace(it, inactive=None))
            state = to_xml([nested(path) for path in random.sample([*walk(active)], 1) if not path[-1].node.is_key])
            setting = f'<set-state xmlns="urn:yangd:lab"><data>{state}</data></set-state>'
            admin.send(
                random.choice([setting] * 3 + ['<clear-state xmlns="urn:yangd:lab"><path>/</path></clear-state>'])
            )
        case "swap":
            admin.load(random.choice(trees), random.choice(DATASTORES))
    trial.tally[kind] += 1
    return kind


def shuffled(random, siblings):
    """With the user-ordered entries in another order."""
    entries = [it for it in siblings if it.node.is_user_ordered]
    return *(it for it in siblings if not it.node.is_user_ordered), *random.sample(entries, len(entries))


def random_rules(trial, tree):
    paths = [path for path in walk(tree) if not path[-1].node.is_key]
    rules = "".join(
        f"<rule><name>{number}</name><path {PREFIXES}>{escape(steps(trial, path))}</path>"
        f"<action>{trial.random.choice(['deny', 'deny', 'permit'])}</action></rule>"
        for number, path in enumerate(trial.random.sample(paths, min(len(paths), trial.random.randint(0, 3))))
    )
    group = f"<groups><group><name>g</name><user-name>{READER}</user-name></group></groups>"
    rule_list = f"<rule-list><name>l</name><group>g</group>{rules}</rule-list>"
    return f'<nacm xmlns="{NS["nacm"]}" xmlns:nc="{NS["nc"]}" nc:operation="replace">{group}{rule_list}</nacm>'


def steps(trial, path, test=lambda element: ""):
    """An XPath along `path`, in which an entry has its keys or else what `test` gives."""

    def predicate(it):
        is_keyed = it.node.is_multiple and trial.generator.chance(0.4) and not any("'" in key for key in it.key_texts())
        return predicates(it) if is_keyed else test(it)

    return "".join(f"/{it.node.qualified}{predicate(it)}" for it in path)


def random_filter(trial, tree):
    random, chance = trial.random, trial.generator.chance
    paths = [*walk(tree), (Element(trial.model.root.children[0]),)]
    above = [path for path in paths if path[-1].children] or paths

    def local_test(element):
        if not element.children or chance(0.5):
            return ""
        child = random.choice(element.children)
        name, is_plain = child.node.qualified, child.value and child.value.text.isalnum()
        tests = [name, f"not({name})", "count(*) mod 2 = 1", f"{name}/@*", "not(@*)"]
        return f"[{random.choice(tests + [f'{name} = {child.value.text!r}'] * 3 if is_plain else tests)}]"

    def xpath():
        path = random.choice(random.choice([paths, above]))
        here, other = steps(trial, path, local_test), steps(trial, random.choice(paths))
        deep = f"{steps(trial, path[:1])}//{path[-1].node.qualified}"
        # The root would take in the server's own trees.
        parent = f"{here}/.." if len(path) > 1 else here
        return random.choice([here] * 5 + [f"{here}/*", deep, f"{here}[1]", f"{here}[not({other})]", parent])

    def subtree(path):
        first, *rest = path
        keys = first.bare().children if chance(0.4) else ()
        leaves = [it for it in first.children[len(first.node.keys) :] if it.value and it.node.type != MARKUP]
        others = [replace(it.bare(), value=it.value if chance(0.6) else None) for it in leaves if chance(0.15)]
        inside = [*keys, *(replace(it, value=it.value and replace(it.value, member=None)) for it in others)]
        return Element(first.node, None, (*inside, *([subtree(rest)] if rest else [])))

    match random.choice(["all", "xpath", "xpath", "xpath", "subtree", "subtree"]):
        case "all":
            return "xpath", "/m:*"
        case "xpath":
            return "xpath", escape(" | ".join(xpath() for _ in range(random.choice([1, 1, 2]))))
        case _:
            return "subtree", to_xml([subtree(random.choice(paths)) for _ in range(random.choice([1, 1, 2]))])

"""A random model: module m, module x that augments it, and module n with annotations. A prefix is its module's name."""

from dataclasses import dataclass, field
from itertools import count

from properties import values
from properties.values import Type

IMPORTS = "import ietf-netconf-acm { prefix nacm; } import iana-crypt-hash { prefix ianach; }"
DEEPEST = 3


@dataclass(eq=False)
class Node:
    kind: str
    name: str = ""
    module: str = ""
    parent: "Node | None" = field(default=None, repr=False)
    children: list["Node"] = field(default_factory=list, repr=False)
    statements: list[str] = field(default_factory=list)
    type: Type | None = None
    keys: list["Node"] = field(default_factory=list, repr=False)
    has_presence: bool = False
    has_default: bool = False
    is_required: bool = False
    is_secret: bool = False
    is_user_ordered: bool = False

    @property
    def qualified(self):
        return f"{self.module}:{self.name}"

    @property
    def is_data(self):
        return self.kind not in ("choice", "case")

    @property
    def is_key(self):
        return self in self.parent.keys

    @property
    def is_multiple(self):
        return self.kind in ("list", "leaf-list")

    @property
    def is_structural(self):
        return self.kind == "container" and not self.has_presence

    def lineage(self):
        """From the top level down to this node."""
        return [*self.parent.lineage(), self] if self.parent else []

    def data_lineage(self):
        return [node for node in self.lineage() if node.is_data]

    def descendants(self):
        for child in self.children:
            yield child
            yield from child.descendants()

    def data_children(self):
        return [node for child in self.children for node in ([child] if child.is_data else child.data_children())]

    def excludes(self, other):
        """Whether the two are in different cases of one choice."""
        pairs = zip(self.lineage(), other.lineage(), strict=False)
        return any(mine is not its and mine.kind == "case" and mine.parent is its.parent for mine, its in pairs)

    def path(self, context=None):
        """An XPath to this node, from the root or from `context`."""
        steps, start = self.data_lineage(), context.data_lineage() if context else []
        shared = sum(mine is its for mine, its in zip(steps[:-1], start, strict=False))
        prefix = "../" * (len(start) - shared) if context else "/"
        return prefix + "/".join(step.qualified for step in steps[shared:])


class Model:
    """With `reads_secrets=False`, no constraint refers to a node that is under `default-deny-all`."""

    def __init__(self, random, reads_secrets=True):
        self.random, self.reads_secrets, self.numbers = random, reads_secrets, count(1)
        self.root, self.augments = Node("root"), []
        self.add_members(self.root, "m", 0, may_require=self.chance(0.2), kinds=["container"])
        self.add_members(self.root, "m", 1, may_require=False)
        for _ in range(2):
            self.augment()
        self.nodes = [node for node in self.root.descendants() if node.is_data]
        self.named = {node.name: node for node in self.nodes}
        self.add_references()
        for node in self.root.descendants():
            self.constrain(node)

    def chance(self, probability):
        return self.random.random() < probability

    def add_members(self, parent, module, depth, may_require, kinds=None):
        """YANG forbids mandatory nodes in a default case and in an augment, hence `may_require`."""
        weights = {"leaf": 10, "leaf-list": 3, "anyxml": 1}
        if depth < DEEPEST:
            weights |= {"container": 7, "list": 4, "choice": 5}
        size = self.random.randint(1, 2) if parent.kind == "case" else self.random.randint(2, 4)
        for kind in kinds or self.random.choices(list(weights), list(weights.values()), k=size):
            self.add(parent, kind, module, depth, may_require)

    def new(self, parent, kind, module):
        parent.children.append(Node(kind, f"{kind.replace('-', '')}{next(self.numbers)}", module, parent))
        return parent.children[-1]

    def add(self, parent, kind, module, depth, may_require):
        node = self.new(parent, kind, module)
        node.is_required = may_require and kind not in ("container", "case") and self.chance(0.15)
        node.is_secret = node.is_data and depth > 0 and self.chance(0.12)
        node.is_user_ordered = node.is_multiple and self.chance(0.6)
        if kind == "container":
            node.has_presence = self.chance(0.3)
            self.add_members(node, module, depth + 1, may_require or node.has_presence)
            if depth == 0:
                self.add_members(node, module, 1, may_require, kinds=["choice", "list"])
        elif kind == "list":
            node.keys = [self.new(node, "leaf", module) for _ in range(self.random.choice([1, 1, 1, 2]))]
            for key in node.keys:
                key.type = self.random.choice(values.KEY_TYPES)
            self.add_members(node, module, depth + 1, may_require=True)
        elif kind == "choice":
            node.has_default = not node.is_required and self.chance(0.4)
            for index in range(self.random.randint(2, 3)):
                self.add(node, "case", module, depth, may_require and not (node.has_default and index == 0))
        elif kind == "case":
            self.add_members(node, module, depth + 1, may_require)
        elif kind == "anyxml":
            node.type = values.MARKUP
        else:
            node.type = self.random.choice(values.KEY_TYPES if node.is_multiple else values.LEAF_TYPES)
            node.has_default = bool(node.type.default) and not node.is_required and self.chance(0.3)

    def augment(self):
        target = self.random.choice([node for node in self.root.descendants() if node.children and node.module == "m"])
        known = len(target.children)
        kinds = ["case"] if target.kind == "choice" else [self.random.choice(["leaf", "container", "leaf-list"])]
        self.add_members(target, "x", DEEPEST - 1, may_require=False, kinds=kinds)
        self.augments.append(target.children[known])

    def visible_from(self, node):
        def is_visible(other):
            is_secret = any(step.is_secret for step in [*other.lineage(), *other.descendants()])
            return other.module in ("m", node.module) and (self.reads_secrets or not is_secret)

        return [other for other in self.nodes if node not in other.lineage() and is_visible(other)]

    def add_references(self):
        referrers = [node for node in self.nodes if node.type and node.type != values.MARKUP and self.chance(0.2)]
        for node in referrers:
            others = [other for other in self.visible_from(node) if other not in referrers]
            targets = [other for other in others if other.type in (values.WORD, values.NUMBER, values.UNION)]
            singles = [other for other in others if not any(step.is_multiple for step in other.lineage())]
            if singles and node.kind == "leaf" and not node.is_key and self.chance(0.15):
                node.type = values.pointer(other.path() for other in self.random.choices(singles, k=3))
            elif targets and self.chance(0.4):
                node.type = self.reference(node, targets, is_required=self.chance(0.8))
            elif targets:
                last = self.random.choice([values.TEXT, values.NUMBER, self.reference(node, targets)])
                first = [values.NUMBER] if self.chance(0.2) else []
                node.type = values.union_of(*first, self.reference(node, targets), last)
            node.has_default &= bool(node.type.default)

    def reference(self, node, targets, is_required=True):
        target = self.random.choice(targets)
        return values.reference(target.path(self.random.choice([node, None])), target.type, is_required)

    def constrain(self, node):
        if node.is_key:
            return
        others = self.visible_from(node)
        # A `when` looks only backwards, so that none depends on itself.
        order = list(self.root.descendants())
        earlier = [other for other in others if order.index(other) < order.index(node) and other not in node.lineage()]
        earlier = [other for other in earlier if not other.excludes(node)]
        if earlier and self.chance(0.2):
            node.statements.append(f'when "{self.condition(node, earlier[-4:])}";')
        if others and node.is_data and self.chance(0.07):
            node.statements.append(f'must "{self.condition(node, others)} or {self.condition(node, others)}";')
        if node.is_multiple and self.chance(0.15):
            node.statements.append("max-elements 2;")
        leaves = [child for child in node.children if child.kind == "leaf" and not child.is_key]
        leaves = [leaf for leaf in leaves if leaf.module == node.module and (self.reads_secrets or not leaf.is_secret)]
        if node.kind == "list" and leaves and self.chance(0.4):
            node.statements.append(f"unique {self.random.choice(leaves).name};")

    def condition(self, node, others):
        other = self.random.choice(others)
        path = other.path(node if node.data_lineage() and self.chance(0.8) else None)
        forms = [path, f"not({path})", f"count({path}) < 2" if other.is_multiple else f"not({path}/*)"]
        if other.type and other.type.default:
            forms += [f"{path} = '{other.type.default}'", f"not({path} = '{other.type.default}')"] * 2
        if other.type == values.IDENTITY:
            forms.append(f"derived-from({path}, 'm:one')")
        return self.random.choice(forms)

    def modules(self):
        """The text of each module, by name."""
        augments = [
            f'augment "/{"/".join(step.qualified for step in node.parent.lineage())}" {{\n{yang(node, 2)}\n  }}'
            for node in self.augments
        ]
        notes = [f"md:annotation {name} {{ {type.statement} }}" for name, type in values.ANNOTATIONS.items()]
        importing_m = f"{IMPORTS} import m {{ prefix m; }}"
        bodies = {
            "m": [IMPORTS, values.DEFINITIONS, *(yang(node, 1).lstrip() for node in self.root.children)],
            "x": [importing_m, "identity three { base m:one; }", *augments],
            "n": [importing_m, "import ietf-yang-metadata { prefix md; }", *notes],
        }
        return {
            name: "\n  ".join([f'module {name} {{ yang-version 1.1; namespace "urn:{name}"; prefix {name};', *body])
            + "\n}\n"
            for name, body in bodies.items()
        }


def yang(node, depth):
    default = node.has_default and (node.type.default if node.type else node.children[0].name)
    statements = [
        node.type and node.type.statement,
        node.keys and f'key "{" ".join(key.name for key in node.keys)}";',
        node.has_presence and "presence on;",
        default and f'default "{default}";',
        node.is_required and ("min-elements 1;" if node.is_multiple else "mandatory true;"),
        node.is_user_ordered and "ordered-by user;",
        node.is_secret and "nacm:default-deny-all;",
        *node.statements,
    ]
    head = " ".join(["  " * depth + node.kind, node.name, "{", *filter(None, statements)])
    children = [yang(child, depth + 1) for child in node.children if child.module == node.module]
    return "\n".join([head, *children]) + " }"

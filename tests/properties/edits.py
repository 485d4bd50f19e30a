"""Random configurations and edits. They lean towards what is stored and what is valid, with a share of faults."""

from dataclasses import dataclass, replace

from properties import values
from properties.content import Element, nested, walk
from properties.values import NoJson, Value

OPERATIONS = ("merge", "replace", "create", "delete", "remove")


@dataclass(frozen=True)
class Whole:
    """A configuration that takes the place of what is there."""

    elements: tuple[Element, ...]


@dataclass(frozen=True)
class Edit:
    elements: tuple[Element, ...]
    default_operation: str = "merge"
    continues_on_error: bool = False


@dataclass(frozen=True)
class Pointed:
    """One operation on the node at the end of a path, which is what RESTCONF and a patch can say."""

    path: tuple[Element, ...]
    exists: bool
    parent_exists: bool

    def as_edit(self):
        return Edit((nested(self.path),), "none")


class Generator:
    """With `is_portable`, it keeps to values that JSON can express too."""

    def __init__(self, random, model):
        self.random, self.model, self.is_portable = random, model, False

    def chance(self, probability):
        return self.random.random() < probability

    def change(self, stored):
        return self.random.choices([self.whole, self.edit, self.merge, self.pointed], [2, 3, 2, 4])[0](stored)

    def growth(self, stored):
        """A change that is likely to add data."""
        if not stored:
            return self.merge(stored)
        return self.pointed(stored, to_stored=0.1) if self.chance(0.7) else self.merge(stored)

    def whole(self, stored):
        if stored and self.chance(0.85):
            return Whole(self.varied(self.model.root, stored))
        return Whole(self.members(self.model.root))

    def merge(self, stored):
        return Edit(self.edits_below(self.model.root, stored, operations=0))

    def edit(self, stored):
        default = self.random.choices(["merge", "none", "replace"], [8, 2, 1])[0]
        elements = self.edits_below(self.model.root, stored, operations=0.6 if default == "none" else 0.3)
        return Edit(elements, default, self.chance(0.1))

    def pointed(self, stored, among=None, to_stored=0.5):
        """`among` limits the nodes that it is aimed at, and `to_stored` is how often it is one that exists."""
        nodes = [node for node in among or self.model.nodes if not node.is_key]
        known = [path for path in walk(stored) if path[-1].node in nodes]
        if known and self.chance(to_stored):
            *above, old = self.random.choice(known)
            node, siblings = old.node, above[-1].children if above else stored
        else:
            node, above, siblings = self.random.choice(nodes), [], stored
            for step in node.data_lineage()[:-1]:
                instance = self.instance_in(siblings, step, 0.95)
                if not instance and not step.is_structural and not among and self.chance(0.9):
                    node = step
                    break
                above.append(instance or (Element(step) if step.is_structural else self.fresh(step)))
                siblings = above[-1].children
            old = None
        element = self.restated(old) if old else self.fresh(node)
        is_new = not any(sibling.node is node for sibling in siblings) or (node.is_multiple and not old)
        operation = self.random.choices(OPERATIONS, [4, 2, 3, 0.5, 0.5] if is_new else [4, 3, 1, 2, 1])[0]
        if operation in ("delete", "remove"):
            element = element.bare()
        elif node.is_user_ordered and self.chance(0.6):
            element = self.placed(element.bare() if old and operation == "merge" else element, siblings)
        parent_exists = all(step.node.is_structural or is_in(step, stored) for step in above)
        return Pointed((*above, replace(element, operation=operation)), bool(old), parent_exists)

    # New data.

    def value(self, type):
        pool = type.bad if type.bad and self.chance(0.01) else type.good
        return self.random.choice([it for it in pool if not self.is_portable or has_json(type, it)] or pool)

    def fresh(self, node):
        if node.type:
            return self.marked(Element(node, self.value(node.type)))
        is_void = node.kind == "container" and self.chance(0.12)
        return self.marked(Element(node, children=() if is_void else self.members(node)))

    def members(self, parent):
        elements = []
        for node in parent.children:
            if node.kind == "choice":
                if self.chance(0.97 if node.is_required else 0.6):
                    elements += self.cases(node)
            elif node.is_key or self.chance(self.likelihood(node)):
                elements += self.instances(node)
        return self.repeated(elements) if parent.is_data else tuple(elements)

    def likelihood(self, node):
        if node.is_required:
            return 0.97
        is_constrained = node.statements or (node.type and "leafref" in node.type.statement)
        return 0.25 if is_constrained else 0.75 if node.children else 0.5

    def cases(self, choice):
        chosen, other = self.random.sample(choice.children, 2)
        rivals = self.members(other) if self.chance(0.15) else ()
        return *self.members(chosen), *(replace(rival, inactive=self.chance(0.8) or None) for rival in rivals)

    def instances(self, node):
        elements = [self.fresh(node) for _ in range(self.random.randint(1, 3) if node.is_multiple else 1)]
        return list({element.identity(): element for element in elements}.values())

    def marked(self, element, boost=1):
        if self.chance(0.002 if element.node.is_key else 0.07 * boost):
            element = replace(element, inactive=self.chance(0.8))
        if self.chance(0.05 * boost):
            kinds = values.ANNOTATIONS if self.chance(0.1) else values.PLAIN_ANNOTATIONS
            name = self.random.choice(list(kinds))
            element = replace(element, notes=element.notes | {name: self.value(kinds[name]).text})
        return element

    def repeated(self, elements):
        """Now and then gives a node twice, or a container in two parts."""
        indexes = [index for index, element in enumerate(elements) if not element.node.is_key]
        if not indexes or not self.chance(0.05):
            return tuple(elements)
        index = self.random.choice(indexes)
        element, elements = elements[index], list(elements)
        if element.node.kind == "container" and self.chance(0.7):
            elements[index] = replace(element, children=element.children[::2])
            return *elements, Element(element.node, children=element.children[1::2])
        return *elements, self.restated(element)

    # Changes to stored data.

    def instance_in(self, stored, node, probability):
        instances = [element for element in stored if element.node is node]
        return self.random.choice(instances) if instances and self.chance(probability) else None

    def restated(self, old):
        """The same instance, with other content or with only other annotations."""
        bare, new = old.bare(), self.fresh(old.node)
        if self.chance(0.35):
            is_blank = old.node.kind == "leaf" and old.node.type.default and self.chance(0.3)
            value = Value("") if is_blank else old.value
            inactive = not old.inactive if is_blank or self.chance(0.7) else None
            return self.marked(replace(bare, value=value, inactive=inactive), boost=3)
        if old.node.kind == "leaf-list":
            return replace(new, value=old.value)
        keys = len(old.node.keys)
        return replace(new, children=old.children[:keys] + new.children[keys:])

    def varied(self, parent, stored):
        elements = []
        for old in stored:
            if old.node.is_key:
                elements.append(old)
            elif self.chance(0.08):
                elements += [self.restated(old)] if self.chance(0.5) else []
            else:
                elements.append(old if old.value else replace(old, children=self.varied(old.node, old.children)))
        absent = [node for node in parent.data_children() if not any(old.node is node for old in stored)]
        if absent and self.chance(0.25):
            elements.append(self.fresh(self.random.choice(absent)))
        return self.repeated(elements)

    def edits_below(self, parent, stored, operations):
        """`operations` is the share of the elements that get one."""
        nodes = [node for node in parent.data_children() if not node.is_key]
        weights = [1 + 2 * bool(node.children) + 2 * any(old.node is node for old in stored) for node in nodes]
        chosen = self.random.choices(nodes, weights, k=self.random.choice([1, 1, 2, 2, 3]))
        chosen = chosen if self.chance(0.15) else dict.fromkeys(chosen)
        return tuple(self.edit_of(node, stored, operations) for node in chosen)

    def edit_of(self, node, siblings, operations):
        old = self.instance_in(siblings, node, 0.7 if node.is_multiple else 1)
        if node.children and (old or node.is_structural) and self.chance(0.7):
            element = self.marked(old.bare() if old else Element(node))
            below = self.edits_below(node, old.children if old else (), operations)
            element = replace(element, children=element.children + below)
            operation = self.random.choice(OPERATIONS) if self.chance(operations / 5) else None
            return replace(element, operation=operation)
        element = self.restated(old) if old else self.fresh(node)
        if not operations:
            return element
        if node.kind == "leaf" and node.has_default and self.chance(0.15):
            element = Element(node, Value(node.type.default), to_default=True)
        if self.chance(0.5 if node.is_user_ordered else 0.005):
            element = self.placed(element, siblings)
        if not self.chance(2 * operations):
            return element
        operation = self.random.choices(OPERATIONS, [2, 3, 0.5, 3, 2] if old else [2, 2, 3, 0.5, 1])[0]
        is_removal = operation in ("delete", "remove")
        return replace(element.bare() if is_removal and self.chance(0.8) else element, operation=operation)

    def placed(self, element, siblings):
        anchor = self.instance_in(siblings, element.node, 0.6) or (self.chance(0.1) and self.fresh(element.node))
        if anchor and element.node.is_multiple:
            return replace(element, insert=self.random.choice(["before", "after"]), anchor=anchor.bare())
        return replace(element, insert=self.random.choice(["first", "last"]))


def is_in(element, tree):
    return any(path[-1] is element for path in walk(tree))


def has_json(type, value):
    try:
        type.to_json(value)
    except NoJson:
        return False
    return True

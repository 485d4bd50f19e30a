"""The merge of a private candidate, against a model of it that compares whole trees."""

import copy
import random
from collections import Counter

import pytest
from lxml import etree

from properties.conftest import seeds
from support import NS, RpcError, find, modules

URI = "urn:merge"
MODEL = f"""module merge {{
  yang-version 1.1; namespace "{URI}"; prefix m;
  import ietf-yang-metadata {{ prefix md; }}
  md:annotation note {{ type string; }}
  typedef either {{ type union {{ type uint8; type string; }} }}
  grouping leaves {{ leaf a {{ type either; }} leaf b {{ type either; }} }}
  container top {{
    uses leaves;
    container switch {{ presence on; uses leaves; }}
    list sorted {{ key id; leaf id {{ type uint16; }} uses leaves; }}
    list placed {{ key id; ordered-by user; leaf id {{ type uint16; }} uses leaves; }}
  }}
}}"""
MARKS = {"yann:inactive": f"{{{NS['yann']}}}inactive", "yann:type": f"{{{NS['yann']}}}type", "m:note": f"{{{URI}}}note"}
ROUNDS = 25


class Node:
    """`children` are by name and key, in order."""

    def __init__(self, value=None, marks=(), children=()):
        self.value, self.marks, self.children = value, dict(marks), dict(children)

    @classmethod
    def read(cls, element):
        named = [(etree.QName(child).localname, child) for child in element]
        children = {(name, child.findtext("{*}id")): cls.read(child) for name, child in named if name != "id"}
        marks = {short: element.get(name) for short, name in MARKS.items() if element.get(name)}
        return cls(element.text, marks, children)

    def own(self):
        return self.value, self.marks

    def content(self):
        """Everything but order."""
        return self.own(), {step: child.content() for step, child in self.children.items()}

    def order(self, among=None):
        return [step for step in self.children if step[0] == "placed" and (among is None or step in among)]

    def xml(self, name, key, more=""):
        marks = "".join(f' {mark}="{value}"' for mark, value in self.marks.items())
        inside = (f"<id>{key}</id>" if key else "") + "".join(child.xml(*step) for step, child in self.children.items())
        return f"<{name}{marks}{more}>{self.value or inside}</{name}>"


def expected(base, ours, theirs, prefer_ours, conflicts, path=()):
    """The merged content of one node, which any side may lack."""
    contents = [node and node.content() for node in (base, ours, theirs)]
    if None in contents:
        return decide(*contents, prefer_ours, conflicts, path)
    own = decide(base.own(), ours.own(), theirs.own(), prefer_ours, conflicts, path)
    below = {
        step: expected(
            *(node.children.get(step) for node in (base, ours, theirs)), prefer_ours, conflicts, (*path, step)
        )
        for step in base.children | ours.children | theirs.children
    }
    return own, {step: child for step, child in below.items() if child}


def decide(base, ours, theirs, prefer_ours, conflicts, path):
    if base not in (ours, theirs) and ours != theirs:
        conflicts.add("/m:top" + "".join(f"/m:{name}" + (f"[m:id='{key}']" if key else "") for name, key in path))
        return ours if prefer_ours else theirs
    return theirs if base == ours else ours


def leaf(rng):
    return Node(rng.choice("123"), {"yann:type": rng.choice(["uint8", "string"])})


def change(rng, session, target, top, new_keys):
    """Makes one random change, to the copy in `top` and on the server."""
    kind = rng.choice(["value", "value", "mark", "delete", "create", "create", "move"])
    # The first few entries are the likeliest, so that the two sides meet.
    branches = [step for step in top.children if step[0] not in "ab" and int(step[1] or 0) < rng.choice([3, 3, 999])]
    step, place = rng.choice(branches) if branches else None, ""
    if kind == "create" or not step:
        step = rng.choice([("switch", None), ("sorted", rng.choice("123")), ("placed", next(new_keys))])
        top.children[step] = Node(children={("a", None): leaf(rng)})
    if step[0] == "placed" and kind in ("create", "move"):
        place = f' yang:insert="after" yang:key="[m:id=\'{rng.choice(top.order())[1]}\']"'
        place = rng.choice([place, ' yang:insert="first"', ' yang:insert="last"']) * (f"'{step[1]}'" not in place)
    node, name = top.children[step], (rng.choice("ab"), None)
    if kind == "value":
        node.children[name] = leaf(rng)
    elif kind == "mark":
        marked = node.children.get(name, node)
        mark, value = rng.choice([("yann:inactive", "true"), ("m:note", rng.choice("xy"))])
        marked.marks[mark] = value
    elif kind == "delete" and node.children.pop(name, None) is None:
        node = top.children.pop(step) and Node()
    operation = "replace" if step in top.children else "delete"
    element = node.xml(*step, f' nc:operation="{operation}"{place}')
    session.edit(f'<top xmlns="{URI}" xmlns:m="{URI}">{element}</top>', target)


def read(session, source):
    return Node.read(find(session.get_config(source=source), "m:top", m=URI)[0])


def update(session, mode):
    session.call(f'<update xmlns="{NS["pc"]}"><resolution-mode>{mode}</resolution-mode></update>')


def check_round(rng, own, other, new_keys, tally):
    own.call("<delete-config><target><candidate/></target></delete-config>")
    # Lists change their form at 16 entries.
    entries = {
        (name, str(n)): Node(children={("a", None): leaf(rng)})
        for name in ("sorted", "placed")
        for n in range(1, rng.choice([5, 16, 40]))
    }
    start = Node(children={("a", None): leaf(rng)} | entries)
    other.edit(start.xml("top", None, f' xmlns="{URI}" nc:operation="replace"'))
    base = read(own, "candidate")
    for session, target in ((own, "candidate"), (other, "running")):
        top = copy.deepcopy(base)
        for _ in range(rng.randint(1, 7)):
            change(rng, session, target, top, new_keys)
    ours, theirs, conflicts = read(own, "candidate"), read(other, "running"), set()
    mode = rng.choice(["prefer-candidate", "prefer-running"])
    content = expected(base, ours, theirs, mode == "prefer-candidate", conflicts)
    common = set(ours.order()) & set(theirs.order())
    orders = [node.order(common) for node in (base, ours, theirs)]
    try:
        update(own, "revert-on-conflict")
        named = set()
    except RpcError as error:
        named = {path.replace('"', "'") for path in find(error.element, "*/*[local-name()='conflict']/text()")}
        assert named and read(own, "candidate").content() == ours.content()
        update(own, mode)
    is_order_named = "/m:top/m:placed" in named
    assert named - {"/m:top/m:placed"} == conflicts
    if orders[0] not in orders[1:] and orders[1] != orders[2]:
        assert is_order_named
    elif is_order_named:
        # Both have moved something, if only past an entry that the other has deleted.
        assert all(side.order(base.children) != base.order(side.children) for side in (ours, theirs))
    merged = read(own, "candidate")
    assert merged.content() == content
    takes_ours = mode == "prefer-candidate" if is_order_named else orders[0] != orders[1]
    assert merged.order(common) == orders[1 if takes_ours else 2]
    for side, other_side, order in ((ours, theirs, orders[1]), (theirs, ours, orders[2])):
        if orders[0] == orders[1] == orders[2] == order:
            kept = set(merged.order()) & set(side.order()) - (set(base.order()) - set(other_side.order()))
            assert merged.order(kept) == side.order(kept)
    own.call("<commit/>")
    committed = read(other, "running")
    assert (committed.content(), committed.order()) == (content, merged.order())
    tally.update(["order" if is_order_named else mode if named else "clean"])


def test_a_merge_keeps_both_sides_changes_and_names_exactly_the_conflicts(start, tmp_path):
    (tmp_path / "merge.yang").write_text(MODEL)
    server, tally = start(*modules(tmp_path, "merge"), "--ephemeral"), Counter()
    own, other = server.private_session(), server.session()
    for seed in seeds():
        rng, new_keys = random.Random(seed), map(str, range(100, 999))
        for number in range(ROUNDS):
            try:
                check_round(rng, own, other, new_keys, tally)
            except AssertionError as error:
                pytest.fail(f"YANGD_SEEDS={seed}, round {number}: {error}")
    print(dict(tally))
    assert (
        len(seeds()) < 8 or min(tally[kind] for kind in ("clean", "order", "prefer-candidate", "prefer-running")) >= 1
    )

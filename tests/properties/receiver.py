"""A receiver of YANG-Push updates, which keeps a copy and refuses any edit that does not fit it."""

from dataclasses import replace
from urllib.parse import unquote

from lxml import etree

from properties.content import Element, from_xml, rewritten, to_xml
from support import find


class Receiver:
    """With `allows_churn`, an edit may create what exists and delete what does not (RFC 8641 section 3.5.2)."""

    def __init__(self, model, tally, allows_churn):
        self.model, self.tally, self.allows_churn = model, tally, allows_churn
        self.tree, self.number = None, 0

    def take(self, update):
        assert update.find("{*}incomplete-update") is None
        self.tally[kind := etree.QName(update).localname] += 1
        if kind == "push-update":
            self.tree, self.number = from_xml(self.model, update.find("{*}datastore-contents")), 0
        elif kind == "push-change-update":
            assert update.findtext(".//{*}patch-id") == str(self.number)
            self.number += 1
            before = self.tree
            for edit in update.iterfind("{*}datastore-changes/{*}yang-patch/{*}edit"):
                self.tree = self._apply(self.tree, self._steps(edit.findtext("{*}target")), edit)
            # A value that refers to other data may pass to another member of its union that has the same name.
            may_hide = not find(update, ".//yp:edit[yp:operation != 'replace' or not(yp:value//@yann:type)]")
            assert self.allows_churn or may_hide or meaning(before) != meaning(self.tree), "a patch changes nothing"

    def _apply(self, siblings, steps, edit):
        (step, *below), operation = steps, edit.findtext("{*}operation")
        node, siblings = step[0], list(siblings)
        place = next((index for index, it in enumerate(siblings) if _step(it) == step), None)
        old = None if place is None else siblings.pop(place)
        if not below:
            self.tally[operation] += 1
            fits = (old is None) == (operation in ("create", "insert"))
            assert fits or self.allows_churn, f"{operation} does not fit {step}"
            assert operation not in ("create", "insert") or node.is_user_ordered == (operation == "insert")
        if below and not old and operation == "delete" and self.allows_churn:
            return tuple(siblings)
        if below:
            assert old or node.is_structural, f"{step} is missing on the way"
            old = old or Element(node)
            new = replace(old, children=self._apply(old.children, below, edit))
        elif operation in ("delete", "move"):
            new = old if operation == "move" else None
        else:
            (new,) = from_xml(self.model, edit.find("{*}value"))
            assert _step(new) == step
            if old and operation == "replace":
                self.tally["annotated"] += old.notes != new.notes
                self.tally["deactivated"] += bool(new.inactive and not old.inactive)
        if not below and operation in ("insert", "move"):
            point = edit.findtext("{*}point")
            first = next((index for index, it in enumerate(siblings) if it.node == node), None)
            place = 1 + [*map(_step, siblings)].index(self._steps(point)[-1]) if point else first
            assert edit.findtext("{*}where") == ("after" if point else "first")
        if new and (new.children or new.notes or new.inactive or not node.is_structural):
            siblings.insert(len(siblings) if place is None else place, new)
        return tuple(siblings)

    def _steps(self, target):
        parts = (part.partition("=") for part in target.strip("/").split("/"))
        return [
            (self.model.named[name.rpartition(":")[2]], [*map(unquote, keys.split(","))] if has_keys else [])
            for name, has_keys, keys in parts
        ]


def _step(element):
    return element.node, element.key_texts()


def meaning(tree):
    """XML in which siblings are sorted, but for the entries of a user-ordered list."""

    def in_order(elements):
        return tuple(sorted(elements, key=lambda it: (it.node.name, [] if it.node.is_user_ordered else it.key_texts())))

    def tidy(element):
        keys, others = (element.children[: len(element.node.keys)], element.children[len(element.node.keys) :])
        return replace(element, children=keys + in_order(others))

    return to_xml(in_order(rewritten(tree, tidy)))

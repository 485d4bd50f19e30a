// What can be done to a node with one click or one key.

import { isStructural } from "../core/schema.js";
import { holdsValue, isInactive, isSet } from "../data/items.js";
import { valueOf } from "../edit/values.js";

/** @typedef {{label: string, key?: string, run: () => void}} Action `key` is as in `aria-keyshortcuts`. */

/** Whether it can be edited at all. @param {import("./model.js").TreeModel} tree @param {import("./model.js").Line} line */
export function isEditable({ changes }, { item: { place }, isGone }) {
  return Boolean(changes) && place.node.role === "config" && !place.node.key && !isGone;
}

/** @param {import("./model.js").TreeModel} tree @param {import("./model.js").Line} line @returns {Action[]} */
export function actionsOn(tree, line) {
  const { changes } = tree;
  const { item, neighbours: [previous, next] } = line;
  const { place } = item;
  const own = changes?.list.findLast((change) => change.place.id === place.id);
  const undo = own && { label: "Undo", key: "u", run: () => changes.undo(own) };
  if (!isEditable(tree, line) || place.isWholeList) return undo ? [undo] : [];

  const willBeThere = isSet(item) || changes.at(place, "create") || changes.at(place, "set");
  const isOff = changes.at(place, "mark")?.inactive ?? isInactive(item);
  const create = async () => {
    await tree.createAbove(line);
    tree.open.add(place.id);
    tree.showsUnset.add(place.id);
    await tree.create(place);
  };
  const remove = () => changes.delete(place, holdsValue(place) ? valueOf(item) : undefined);
  const canMove = willBeThere && place.node["user-ordered"];
  const move = (label, key, where, point) => ({ label, key, run: () => changes.move(place, where, point) });
  return [
    (place.node.presence || place.node.keys) && !willBeThere && { label: "Create", key: "Enter", run: create },
    (willBeThere || (isStructural(place.node) && own)) && {
      label: isOff ? "Switch on" : "Switch off",
      key: "i",
      run: () => changes.toggle(place, isInactive(item)),
    },
    willBeThere && { label: "Delete", key: "Delete", run: remove },
    canMove && previous && move("Move up", "Alt+ArrowUp", "before", previous),
    canMove && next && move("Move down", "Alt+ArrowDown", "after", next),
    canMove && move("First", undefined, "first"),
    canMove && move("Last", undefined, "last"),
    undo,
  ].filter(Boolean);
}

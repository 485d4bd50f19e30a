// How one line of the data tree looks.

import { ORIGIN, TYPE, annotationsOf, holdsValue, isDefault, isInactive, isSet, itemIn, pagingOf } from "../data/items.js";
import { chip, h } from "../ui/dom.js";
import { count, entryName, localName, shownValue, visible } from "../ui/text.js";

/** @typedef {import("../data/items.js").Item} Item */

const LONGEST = 300;
const PREVIEWED = 3;

/**
 * @param {import("./model.js").Line} line
 * @param {import("../edit/changes.js").Changes} [changes]
 * @returns {import("../ui/rows.js").Row}
 */
export function rowOf(line, changes) {
  const { id, level, isOpen, item, action } = line;
  if (!item) return { id, level, action: action ?? (() => {}), classes: [line.isError ? "failed" : !action && "remark", line.isOff && !line.isError && "inactive"], content: h("span.text", line.text) };
  const { place } = item;
  const [set, created] = [changes?.at(place, "set"), changes?.at(place, "create")];
  const within = changes?.within(place) ?? [];
  const isHere = (other) => (isOpen ? other.place.id === place.id : place.covers(other.place));
  const trouble = changes?.refusals.find(isHere)?.message ?? within.filter(isHere).find((change) => change.conflict)?.conflict.message;
  const isKeyOfNew = place.node.key && changes?.at(place.parent, "create");
  const isUnset = item.json === undefined && !within.length && !isKeyOfNew;
  const classes = {
    inactive: line.isOff,
    deleted: line.isGone,
    unset: isUnset,
    default: isDefault(item) && !set,
    state: place.node.role === "state",
    changed: within.some(isHere),
    troubled: trouble,
  };
  const member = set ? set.value.member : item.meta[TYPE];
  const mark = changes?.at(place, "mark");
  const content = [
    place.isEntry ? h("span.key", clipped(entryName(place))) : nameOf(place.node),
    isKeyOfNew ? h("span.value", visible(place.parent.keys[place.parent.node.keys.indexOf(place.node.name)])) : valueOf(line, set),
    member && chip(localName(member), "member", `The union's member: ${member}`),
    mark ? chip(mark.inactive ? "switching off" : "switching on", "changed") : isInactive(item) && chip("inactive", "off"),
    classes.default && chip("default"),
    classes.state && place.node.parent.role !== "state" && !place.isEntry && chip("state", "state"),
    isUnset && place.node.mandatory && chip("mandatory"),
    isUnset && place.node.cases && chip(`${place.node.cases.at(-1).choice}: ${place.node.cases.at(-1).case}`, "plain", "Its choice and case"),
    created && chip("new", "changed"),
    changes?.at(place, "move") && chip("moved", "changed"),
    annotationChips(line),
    !isOpen && place.isEntry && !holdsValue(place) && h("span.preview", preview(item)),
    trouble && h("span.trouble", { title: trouble }, trouble),
  ];
  return { id, level, isOpen, content, classes: Object.keys(classes).filter((name) => classes[name]) };
}

/** The module is named where it differs from the parent's. @param {import("../core/schema.js").SchemaNode} node */
export function nameOf(node) {
  return [h("span.name", node.name), node.step !== node.name && h("span.module", node.module)];
}

/** An origin is shown where it says something new. @param {import("./model.js").Line} line */
function annotationChips({ item, inheritedOrigin }) {
  const isKnown = (origin) => origin === inheritedOrigin || (isDefault(item) && localName(origin) === "default");
  return annotationsOf(item).map(([name, text]) => {
    if (name === ORIGIN && isKnown(text)) return null;
    return chip(`${localName(name)}: ${name === ORIGIN ? localName(text) : clipped(text)}`, "annotation", name);
  });
}

function valueOf({ item, isOpen }, set) {
  const { place, json } = item;
  const { node } = place;
  const shown = (json) => clipped(shownValue(node, json));
  if (place.isWholeList) return json && [h("span.count", sizeOf(item)), node.type && !isOpen && h("span.preview", item.json.map(shown).join(", "))];
  if (!holdsValue(place) || place.isEntry) return null;
  const units = node.units && (set || json !== undefined) && h("span.units", node.units);
  if (set) return [isSet(item) && h("del.value", shown(json)), h("ins.value", shown(set.value.json)), units];
  return json === undefined ? h("span.count", "not set") : [h("span.value", shown(json)), units];
}

/** @param {Item} list */
function sizeOf(list) {
  const { remaining } = pagingOf(list);
  const { length } = list.entries;
  return remaining === "unknown" ? `over ${length} entries` : count(length + remaining, "entry", "entries");
}

/** A few of a closed entry's values, and its description before any other. @param {Item} entry */
function preview({ place, json }) {
  const leaves = place.node.children.filter((child) => child.kind === "leaf" && !child.key && !child.secret);
  const values = leaves.map((leaf) => itemIn(place.child(leaf), json)).filter(isSet);
  const description = values.find((item) => item.place.node.name === "description");
  const word = ({ place: { node }, json }) => {
    const text = clipped(shownValue(node, json));
    return `${node.name} ${node.type.members[0].base === "identityref" ? localName(text) : text}`;
  };
  return description ? clipped(shownValue(description.place.node, description.json)) : values.slice(0, PREVIEWED).map(word).join(" · ");
}

const clipped = (text) => (text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text);

// Changes as lines with a plus or a minus, the way that a router's configuration is printed.

import { describe, qualified } from "../core/schema.js";
import { INACTIVE, TYPE, annotationsOf, holdsValue, isInactive, itemIn, pagingOf } from "../data/items.js";
import { parsePlace } from "../data/place.js";
import { button, h, steps } from "./dom.js";
import { count, entryName, localName, number, shownValue, visible } from "./text.js";

/**
 * @typedef {import("../data/items.js").Item} Item
 * @typedef {{sign: string, depth: number, text: string, notes?: string[], item?: Item}} Line
 */

const MOST_LINES = 300;
const EDITS_AT_ONCE = 100;

/** @param {import("./dom.js").Content} heading @param {Line[]} lines @param {import("./dom.js").Content} [below] */
export function diffEntry(heading, lines, below) {
  return h("article.edit", h("header", heading), lines.map(lineElement), below);
}

/** @param {Line} line */
export function lineElement({ sign, depth, text, notes = [] }) {
  const tag = { "+": "ins.line", "-": "del.line" }[sign] ?? "div.line";
  const element = h(tag, "  ".repeat(depth), text, notes.map((note) => h("span.note", ` ${note}`)));
  element.style.setProperty("--depth", depth);
  return element;
}

/** @param {import("../data/place.js").Place} place @param {import("../edit/values.js").Value} value @returns {Line} */
export function valueLine({ node }, { json, member }, sign) {
  return { sign, depth: 0, text: `${node.name} ${shownValue(node, json)}`, notes: member && [`(${member})`] };
}

/** All that `item` holds. @param {Item} item @param {string} sign @returns {Promise<Line[]>} */
export async function linesOf(item, sign) {
  const lines = [];
  const add = async (item, depth) => {
    const { place, json } = item;
    if (json === undefined || lines.length > MOST_LINES) return;
    if (item.entries) {
      for (const entry of item.entries) await add(entry, depth);
      if (pagingOf(item).remaining) lines.push({ sign, depth, text: `… and more of ${place.node.name}` });
      return;
    }
    const value = holdsValue(place) ? shownValue(place.node, json) : place.isEntry ? entryName(place) : "";
    lines.push({ sign, depth, text: `${place.node.name} ${value}`.trimEnd(), notes: notesOf(item), item });
    if (holdsValue(place)) return;
    for (const child of (await describe(place.node)).children) {
      if (!child.key) await add(itemIn(place.child(child), json), depth + 1);
    }
  };
  await add(item, 0);
  return lines.length > MOST_LINES ? [...lines.slice(0, MOST_LINES), { sign, depth: 0, text: "… and more" }] : lines;
}

/**
 * A YANG Patch from the server, or null if it has no edits.
 * @param {(limit: number) => Promise<{edits: any[], total: number}>} load Gives at least the first `limit`.
 * @param {string} store Where its paths link to.
 */
export async function patchDiff(load, store) {
  const element = h("div.diff");
  const showFrom = async (start) => {
    const end = start + EDITS_AT_ONCE;
    const { edits, total } = await load(end);
    element.append(...(await Promise.all(edits.slice(start, end).map((edit) => editEntry(edit, store)))));
    if (end >= total) return;
    const more = button(`Show more of ${count(total, "edit")} (${number(end)} shown)`, () => (more.remove(), showFrom(end)));
    element.append(more);
  };
  await showFrom(0);
  return element.firstChild && element;
}

async function editEntry(edit, store) {
  const { place, isWhole } = await parsePlace(edit.target);
  const lines = async (holder, sign) => {
    if (!holder) return [];
    const name = [qualified(place.node), place.node.name].find((name) => Object.hasOwn(holder, name));
    if (isWhole && name) return linesOf(itemIn(place.isEntry ? place.above : place, holder, { name }), sign);
    const notes = notesOf({ meta: holder["@"] ?? {} }, true);
    return isWhole ? [{ sign, depth: 0, text: place.node.name, notes }] : [];
  };
  const point = edit.point && entryName((await parsePlace(edit.point)).place);
  const path = isWhole ? h("a.path", { href: `#/tree/${store}${place.id}` }, steps(place.toXPath())) : h("span.path", steps(edit.target));
  const heading = [h("span.verb", [edit.operation, edit.where, point].filter(Boolean).join(" ")), path];
  if (edit.operation === "move") return diffEntry(heading, []);
  return diffEntry(heading, contrast(await lines(edit["source-value"], "-"), await lines(edit.value, "+")));
}

/** The lines that differ, under those of their ancestors. @param {Line[]} before @param {Line[]} after */
function contrast(before, after) {
  // The text of a secret is the same whatever its value.
  const printOf = (line) => (line.item ? JSON.stringify([line.item.place.id, line.notes, holdsValue(line.item.place) && [line.item.json]]) : line);
  const [old, fresh] = [before.map(printOf), after.map(printOf)];
  const lines = [];
  for (let [from, to] = [0, 0]; from < old.length || to < fresh.length; ) {
    const isNew = to < fresh.length && !old.includes(fresh[to], from);
    if (old[from] === fresh[to]) lines.push({ ...after[(from++, to++)], sign: " " });
    else if (from < old.length && !(isNew && fresh.includes(old[from], to))) lines.push(before[from++]);
    else lines.push(after[to++]);
  }
  const changed = lines.filter(({ sign, item }) => sign !== " " && item);
  return lines.filter(({ sign, item }) => sign !== " " || changed.some((other) => item.place.covers(other.item.place)));
}

/** @param {Item} item @param {boolean} [tellsActive] */
function notesOf(item, tellsActive) {
  const isActivated = tellsActive && item.meta[INACTIVE] === false;
  return [
    item.meta[TYPE] && `(${item.meta[TYPE]})`,
    (isInactive(item) && "[inactive]") || (isActivated && "[active]"),
    ...annotationsOf(item).map(([name, text]) => `@${localName(name)}=${visible(text)}`),
  ].filter(Boolean);
}

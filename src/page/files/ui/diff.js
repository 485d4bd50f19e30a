// Changes as lines with a plus or a minus, the way that a router's configuration is printed.

import { describe, qualified } from "../core/schema.js";
import { INACTIVE, TYPE, annotationsOf, holdsValue, isInactive, itemIn, pagingOf } from "../data/items.js";
import { parsePlace } from "../data/place.js";
import { button, h } from "./dom.js";
import { count, entryName, localName, number, shownValue, visible } from "./text.js";

/**
 * @typedef {import("../data/items.js").Item} Item
 * @typedef {{sign: string, depth: number, text: string, notes?: string[]}} Line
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
  return h(tag, "  ".repeat(depth), text, notes.map((note) => h("span.note", ` ${note}`)));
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
    lines.push({ sign, depth, text: `${place.node.name} ${value}`.trimEnd(), notes: notesOf(item) });
    if (holdsValue(place)) return;
    for (const child of (await describe(place.node)).children) {
      if (!child.key) await add(itemIn(place.child(child), json), depth + 1);
    }
  };
  await add(item, 0);
  return lines.length > MOST_LINES ? [...lines.slice(0, MOST_LINES), { sign, depth: 0, text: "… and more" }] : lines;
}

/** A YANG Patch from the server. @param {any[]} edits @param {string} store Where its paths link to. */
export async function patchDiff(edits, store) {
  const element = h("div.diff");
  const showFrom = async (start) => {
    const end = start + EDITS_AT_ONCE;
    element.append(...(await Promise.all(edits.slice(start, end).map((edit) => editEntry(edit, store)))));
    if (end >= edits.length) return;
    const more = button(`Show more of ${count(edits.length, "edit")} (${number(end)} shown)`, () => (more.remove(), showFrom(end)));
    element.append(more);
  };
  await showFrom(0);
  return element;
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
  const path = isWhole ? h("a.path", { href: `#/tree/${store}${place.id}` }, place.toXPath()) : h("span.path", edit.target);
  const heading = [h("span.verb", [edit.operation, edit.where, point].filter(Boolean).join(" ")), path];
  return diffEntry(heading, [...(await lines(edit["source-value"], "-")), ...(await lines(edit.value, "+"))]);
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

// The nodes in a JSON reply (RFC 7951), each with its annotations (RFC 7952).

import { isAny, isMultiple } from "../core/schema.js";

/**
 * @typedef {import("./place.js").Place} Place
 *
 * @typedef {object} Item
 * @property {Place} place
 * @property {Record<string, any>} meta Its annotations.
 * @property {any} [json] Undefined if it is absent. For a whole list, the entries that came with its parent.
 * @property {Item[]} [entries] The same, as items.
 * @property {number} [levels] How many levels below it `json` holds.
 */

export const INACTIVE = "ietf-yang-annotations:inactive";
export const TYPE = "ietf-yang-annotations:type";
export const ORIGIN = "ietf-origin:origin";
const DEFAULT = "ietf-netconf-with-defaults:default";
const PAGING = "ietf-list-pagination:";

/**
 * The node at `place` among the members of `holder`. A list must have been described.
 * @param {Place} place Not an entry.
 * @param {any} holder
 * @param {{name?: string, levels?: number, offset?: number}} options `offset` entries were skipped.
 * @returns {Item}
 */
export function itemIn(place, holder, { name = place.node.step, levels = 0, offset = 0 } = {}) {
  const { node } = place;
  const [json, beside] = [name, `@${name}`].map((key) => (Object.hasOwn(holder ?? {}, key) ? holder[key] : undefined));
  if (json === undefined) return { place, meta: {} };
  if (node.kind === "anydata" && json?.["@"]) {
    const { "@": meta, ...content } = json;
    return { place, meta, json: content };
  }
  if (!isMultiple(node)) return { place, json, levels, meta: (node.kind === "container" ? json["@"] : beside) ?? {} };
  const entry = (json, index) => {
    const isLeaf = node.kind === "leaf-list";
    const keys = isLeaf ? [textOf(json)] : node.keys?.map((key) => textOf(json[key]));
    const isPositional = isLeaf ? node.role !== "config" : !keys;
    const where = place.entry(keys, isPositional ? offset + index + 1 : undefined);
    return { place: where, json, levels, meta: (isLeaf ? beside?.[index] : json["@"]) ?? {} };
  };
  return { place, json, levels, meta: {}, entries: json.map(entry) };
}

/** What the server says of the entries that it left out of a list. @param {Item} list */
export function pagingOf(list) {
  const annotation = (name) => list.entries?.map(({ meta }) => meta[PAGING + name]).find((value) => value);
  return { remaining: /** @type {number | "unknown"} */ (annotation("remaining") ?? 0), next: annotation("next") };
}

/** A leaf's value as XML and URLs have it. 64-bit numbers are strings in JSON, and stay so. */
export const textOf = (json) => (Array.isArray(json) ? "" : String(json));

/** @param {Item} item */
export const isInactive = (item) => item.meta[INACTIVE] === true;

/** @param {Item} item */
export const isDefault = (item) => item.meta[DEFAULT] === true || (item.entries?.some(isDefault) ?? false);

/** Whether it is there, and not merely by default. @param {Item} item */
export const isSet = (item) => item.json !== undefined && !isDefault(item);

/** Whether it has a value and no children. @param {Place} place */
export const holdsValue = (place) => !place.isWholeList && (Boolean(place.node.type) || isAny(place.node));

/** Those that are not shown in a way of their own, as names and texts. @param {Item} item */
export function annotationsOf({ meta }) {
  const isPlain = (name) => ![INACTIVE, TYPE, DEFAULT].includes(name) && !name.startsWith(PAGING);
  return Object.keys(meta).filter(isPlain).map((name) => [name, textOf(meta[name])]);
}

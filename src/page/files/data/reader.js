// Reading a datastore one level, or one page of a list, at a time.

import { read, request } from "../core/api.js";
import { describe, device, qualified } from "../core/schema.js";
import { holdsValue, itemIn, pagingOf } from "./items.js";
import { literal, parsePlace, top } from "./place.js";

/**
 * @typedef {import("./items.js").Item} Item
 * @typedef {import("./place.js").Place} Place
 * @typedef {{entries: Item[], remaining: number | "unknown", next?: string}} Page
 *
 * @typedef {object} Paging
 * @property {number} limit
 * @property {number} [offset]
 * @property {string} [cursor] It stands for the offset, and costs the same anywhere in a list.
 * @property {string} [key] Only the entries that have this in a key.
 * @property {string} [having] A path that the entries should have, if the server can tell.
 */

/** Of each list below the level that is read, this many entries come along as a foretaste. */
const ONE_LEVEL = { depth: 2, "sublist-limit": 4 };
const ALL_LEVELS = { "sublist-limit": 100 };
const PAGING_PARAMETERS = ["limit", "offset", "cursor", "where", "sublist-limit"];

/** It asks for nothing twice, so fresh data takes a new reader. */
export class Reader {
  /** @type {Map<string, Promise<any>>} */
  #replies = new Map();

  /** @param {import("./stores.js").Store} store */
  constructor(store) {
    this.store = store;
  }

  /** The children of a container or entry, absent ones too. @param {Item} parent @returns {Promise<Item[]>} */
  async children(parent) {
    const { place } = parent;
    const [node, { json, levels }] = await Promise.all([
      describe(place.node),
      parent.levels || parent.json === undefined ? parent : this.item(place),
    ]);
    const fits = ({ role }) => role === "config" || (role === "state" && this.store.hasState);
    return node.children.filter(fits).map((child) => itemIn(place.child(child), json, { levels: (levels || 1) - 1 }));
  }

  /** One instance, with a level below it. @param {Place} place @returns {Promise<Item>} */
  async item(place) {
    if (!place.parent) {
      // Defaults would bring in a top-level container from most modules.
      const reply = await this.#get(place, { ...ONE_LEVEL, "with-defaults": undefined });
      return { place, meta: {}, json: reply?.["ietf-restconf:data"] ?? {}, levels: 1 };
    }
    // A leaf that is asked for by name has its default, and not every server can mark that.
    if (holdsValue(place) && !place.isEntry) return itemIn(place, (await this.item(place.parent)).json);
    return this.#one(place, ONE_LEVEL, 1);
  }

  /** One instance with all the configuration below it, though only the start of a long list. @param {Place} place */
  subtree(place) {
    return this.#one(place, { ...ALL_LEVELS, "with-defaults": undefined }, Infinity);
  }

  /** A list with a page of its entries. @param {Place} list @param {Paging} paging @returns {Promise<Page>} */
  async page(list, paging) {
    const { limit, offset = 0, cursor } = paging;
    // No URL leads into an entry without keys, so all of it must come now.
    const isKeyless = list.node.kind === "list" && !list.node.keys;
    const start = cursor ? { cursor } : { offset: offset || undefined };
    const query = { ...(isKeyless ? ALL_LEVELS : ONE_LEVEL), ...start, limit, where: whereOf(list, paging) };
    const [reply] = await Promise.all([this.#get(list, query), describe(list.node)]);
    const isPaged = device.offers.has("paging");
    const options = { name: qualified(list.node), levels: isKeyless ? Infinity : 1, offset: isPaged ? offset : 0 };
    const { entries = [] } = itemIn(list, reply, options);
    if (isPaged) return { entries, ...pagingOf({ entries }) };
    const passing = entries.filter(({ place }) => !paging.key || place.keys.some((key) => key.includes(paging.key)));
    return { entries: passing.slice(offset, offset + limit), remaining: Math.max(0, passing.length - offset - limit) };
  }

  /** The configured lists that are in no other list, from the top down. @param {number} most @returns {Promise<Place[]>} */
  async outerLists(most) {
    const reply = await this.#get(top, { content: "config", "sublist-limit": 1, "with-defaults": undefined, "with-origin": undefined });
    const [queue, paths] = [[["", reply?.["ietf-restconf:data"] ?? {}]], []];
    for (const [path, json] of queue) {
      for (const [name, child] of Object.entries(json).filter(([name]) => !name.startsWith("@"))) {
        if (child?.constructor === Object) queue.push([`${path}/${name}`, child]);
        else if (child?.[0]?.constructor === Object) paths.push(`${path}/${name}`);
      }
    }
    // What lies in anydata is not in the schema.
    const parsed = await Promise.all(paths.slice(0, most).map(parsePlace));
    return parsed.filter(({ place, isWhole }) => isWhole && place.node.keys).map(({ place }) => place);
  }

  /** The entity tag of what is at `place`; it fails with 404 if nothing is. @param {Place} place */
  async tag(place) {
    const query = this.#complete({ depth: 1, limit: place.isWholeList ? 1 : undefined, "with-defaults": undefined });
    return (await request("GET", this.store.url + place.id, { query })).headers.get("ETag");
  }

  /** Just one descendant of each entry below `start`. @param {Place} start @param {string} fields */
  fields(start, fields) {
    return this.#get(start, { ...ALL_LEVELS, fields });
  }

  async #one(place, query, levels) {
    const [reply] = await Promise.all([this.#get(place, query), describe(place.node)]);
    const item = itemIn(place.isEntry ? place.above : place, reply, { name: qualified(place.node), levels });
    return place.isEntry ? (item.entries?.[0] ?? { place, meta: {} }) : item;
  }

  #get(place, given) {
    const query = this.#complete(given);
    const key = place.id + JSON.stringify(query);
    if (!this.#replies.has(key)) this.#replies.set(key, read(this.store.url + place.id, query));
    return this.#replies.get(key);
  }

  /** A server that is like a device may take no paging, and then sends lists whole. */
  #complete(query) {
    const all = Object.entries({ ...this.store.query, ...markings(this.store), ...query });
    return Object.fromEntries(all.filter(([name]) => device.offers.has("paging") || !PAGING_PARAMETERS.includes(name)));
  }
}

/** @param {Place} list @param {Paging} paging */
function whereOf({ node }, { key, having }) {
  if (!key) return having;
  const subjects = node.kind === "leaf-list" ? ["."] : node.keys.map((name) => `${node.module}:${name}`);
  return subjects.map((subject) => `contains(${subject}, ${literal(key)})`).join(" or ");
}

function markings({ name }) {
  const isOperational = name === "operational";
  const tags = device.offers.has("tagged-defaults") && (!isOperational || device.offers.has("tagged-operational-defaults"));
  return { "with-defaults": tags ? "report-all-tagged" : undefined, "with-origin": isOperational ? "" : undefined };
}

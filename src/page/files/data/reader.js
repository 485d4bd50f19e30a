// Reading a datastore one level, or one page of a list, at a time.

import { read } from "../core/api.js";
import { describe, device, qualified } from "../core/schema.js";
import { holdsValue, itemIn } from "./items.js";
import { literal } from "./place.js";

/**
 * @typedef {import("./items.js").Item} Item
 * @typedef {import("./place.js").Place} Place
 * @typedef {{limit?: number, offset?: number, cursor?: string, where?: string}} Paging
 */

/** Of each list below the level that is read, this many entries come along as a foretaste. */
const ONE_LEVEL = { depth: 2, "sublist-limit": 4 };
const ALL_LEVELS = { "sublist-limit": 100 };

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

  /** A list with a page of its entries. @param {Place} list @param {Paging} paging @returns {Promise<Item>} */
  async page(list, { limit, offset, cursor, where }) {
    // No URL leads into an entry without keys, so all of it must come now.
    const isKeyless = list.node.kind === "list" && !list.node.keys;
    const start = cursor === undefined ? { offset: offset || undefined } : { cursor };
    const query = { ...(isKeyless ? ALL_LEVELS : ONE_LEVEL), ...start, limit, where };
    const [reply] = await Promise.all([this.#get(list, query), describe(list.node)]);
    const item = itemIn(list, reply, { name: qualified(list.node), levels: isKeyless ? Infinity : 1, offset });
    return { entries: [], ...item };
  }

  async #one(place, query, levels) {
    const [reply] = await Promise.all([this.#get(place, query), describe(place.node)]);
    const item = itemIn(place.isEntry ? place.above : place, reply, { name: qualified(place.node), levels });
    return place.isEntry ? (item.entries?.[0] ?? { place, meta: {} }) : item;
  }

  #get(place, query) {
    const key = place.id + JSON.stringify(query);
    const all = { ...this.store.query, ...markings(this.store), ...query };
    if (!this.#replies.has(key)) this.#replies.set(key, read(this.store.url + place.id, all));
    return this.#replies.get(key);
  }
}

/** A `where` for the entries that have `text` in a key. @param {Place} list @param {string} text */
export function keysContain({ node }, text) {
  const subjects = node.kind === "leaf-list" ? ["."] : node.keys.map((key) => `${node.module}:${key}`);
  return subjects.map((subject) => `contains(${subject}, ${literal(text)})`).join(" or ");
}

function markings({ name }) {
  const isOperational = name === "operational";
  const tags = device.offers.has("tagged-defaults") && (!isOperational || device.offers.has("tagged-operational-defaults"));
  return { "with-defaults": tags ? "report-all-tagged" : undefined, "with-origin": isOperational ? "" : undefined };
}

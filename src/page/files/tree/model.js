// What is open in one datastore, and the lines that follow from that, the data and the user's changes.

import { childNamed, describe, isStructural, root } from "../core/schema.js";
import { ORIGIN, holdsValue, isInactive, isSet } from "../data/items.js";
import { top } from "../data/place.js";
import { Reader } from "../data/reader.js";
import { changesTo } from "../edit/changes.js";
import { encode } from "../edit/values.js";
import { count } from "../ui/text.js";
import { Pager } from "./pager.js";

/**
 * @typedef {import("../data/items.js").Item} Item
 * @typedef {import("../data/place.js").Place} Place
 *
 * @typedef {object} Line A node, or else a `text` that may have an `action`.
 * @property {string} id
 * @property {number} level
 * @property {Item} [item]
 * @property {boolean} [isOpen]
 * @property {boolean} [isOff] It or an ancestor is inactive, or will be.
 * @property {boolean} [isGone] It or an ancestor is to be deleted.
 * @property {Place[]} [absentEntries] Those above it that are not there, and that an address has led into.
 * @property {string} [inheritedOrigin] That of the nearest ancestor which has one.
 * @property {Place[]} [neighbours] The entries before and after it.
 * @property {string} [text]
 * @property {() => void} [action]
 * @property {boolean} [isError]
 */

/** With no more top-level nodes than this, those that are not set are listed too, so that there is somewhere to begin. */
const FEW = 24;
const NAMED = 8;

export class TreeModel {
  selected = top;
  /** @type {Set<string>} */
  open = new Set();
  /** @type {Set<string>} The nodes whose children are listed even if they are not set. */
  showsUnset = new Set();
  /** @type {Map<string, Pager>} */
  #pagers = new Map();

  /** @param {import("../data/stores.js").Store} store */
  constructor(store) {
    this.store = store;
    this.reader = new Reader(store);
    /** Undefined if the datastore is read-only. */
    this.changes = store.target && changesTo(store.target);
    if (root.children.filter((node) => node.role === "config").length <= FEW) this.showsUnset.add(top.id);
  }

  forgetData() {
    this.reader = new Reader(this.store);
  }

  /** @param {Place} list */
  pagerOf(list) {
    if (!this.#pagers.has(list.id)) this.#pagers.set(list.id, new Pager(list));
    return this.#pagers.get(list.id);
  }

  /** Selects `place`, and opens all above it. @param {Place} place */
  reveal(place) {
    this.selected = place;
    for (let above = place.above; above; above = above.above) this.open.add(above.id);
  }

  /** A container that holds only a list opens with it. @param {Item} item */
  async expand(item) {
    this.open.add(item.place.id);
    if (item.place.node.kind !== "container") return;
    const all = await this.reader.children(item).catch(() => []);
    const there = all.length === 1 ? all : all.filter(isSet);
    if (there.length === 1 && there[0].place.isWholeList) this.open.add(there[0].place.id);
  }

  /**
   * Has what is missing above a line created. An entry that was there when the line was drawn is left to be a conflict.
   * @param {Line} line
   */
  async createAbove({ item: { place }, absentEntries }) {
    for (const above of place.parent.lineage) {
      const mayBeMissing = above.node.presence || absentEntries.some(({ id }) => id === above.id);
      if (mayBeMissing && !isSet(await this.reader.item(above))) await this.create(above);
    }
  }

  /** @param {Place} place A presence container or a list entry. */
  async create(place) {
    const keyOf = async (text, at) => {
      const leaf = await describe(await childNamed(place.node, place.node.keys[at]));
      return { json: encode(leaf.type.members, text) };
    };
    if (!this.changes.at(place, "create")) this.changes.create(place, place.keys && (await Promise.all(place.keys.map(keyOf))));
  }

  /** @returns {Promise<Line[]>} */
  lines() {
    return this.#below({ id: top.id, level: 0, item: { place: top, meta: {}, json: {} }, absentEntries: [] });
  }

  /** @param {Line} parent */
  async #below(parent) {
    const { id, item, isOff } = parent;
    const level = parent.level + 1;
    try {
      const parts = await (item.place.isWholeList ? this.#entries(item) : this.#children(item, parent.isGone));
      if (!parts.length) return [{ id: `${id} empty`, level, text: level > 1 ? "empty" : "There is nothing here that you may read." }];
      const expand = (part, at) =>
        part.place ? this.#node(part, parent, [parts[at - 1]?.place, parts[at + 1]?.place]) : { ...part, id: `${id} ${part.id}`, level, isOff };
      return (await Promise.all(parts.map(expand))).flat();
    } catch (error) {
      if (!error.faults) throw error;
      return [{ id: `${id} error`, level, text: error.message, isError: true, action: () => this.forgetData() }];
    }
  }

  async #node(item, parent, neighbours) {
    const { place } = item;
    const isInAbsentEntry = parent.item.place.isEntry && parent.item.json === undefined;
    const line = {
      id: place.id,
      level: parent.level + 1,
      item,
      neighbours,
      absentEntries: isInAbsentEntry ? [...parent.absentEntries, parent.item.place] : parent.absentEntries,
      inheritedOrigin: parent.item.meta[ORIGIN] ?? parent.inheritedOrigin,
      isOpen: holdsValue(place) ? undefined : this.open.has(place.id),
      isOff: parent.isOff || (this.changes?.at(place, "mark")?.inactive ?? isInactive(item)),
      isGone: parent.isGone || Boolean(this.changes?.at(place, "delete")),
    };
    return line.isOpen ? [line, ...(await this.#below(line))] : [line];
  }

  /** @param {Item} parent @param {boolean} [isGone] */
  async #children(parent, isGone) {
    const { id } = parent.place;
    const all = await this.reader.children(parent);
    // The top has no order of its own to keep, and may have hundreds that are not set.
    if (!id) all.sort((one, other) => (one.json === undefined) - (other.json === undefined));
    const isThere = (item) => item.json !== undefined || this.#isWanted(item.place);
    const canBeSet = (item) => this.changes && !isGone && item.place.node.role === "config";
    const unset = all.filter((item) => !isThere(item) && canBeSet(item));
    if (!unset.length) return all.filter(isThere);
    const isHollow = id && parent.json === undefined && isStructural(parent.place.node);
    if (isHollow) return all.filter((item) => isThere(item) || canBeSet(item));
    const showsAll = this.showsUnset.has(id);
    const names = [...new Set(unset.map((item) => item.place.node.name))].slice(0, NAMED).join(", ");
    const toggle = {
      id: "unset",
      text: showsAll ? "Hide what is not set" : `${count(unset.length, "more node")} to set: ${names}`,
      action: () => (showsAll ? this.showsUnset.delete(id) : this.showsUnset.add(id)),
    };
    return [...all.filter((item) => isThere(item) || (showsAll && canBeSet(item))), toggle];
  }

  /** @param {Item} list */
  async #entries(list) {
    const { place } = list;
    const [{ entries, before, after }] = await Promise.all([this.pagerOf(place).read(this.reader, list), describe(place.node)]);
    // An entry that matters is shown even if it is on another page, or is yet to be created.
    const isEntry = (step) => step.keys && !step.position && step.above.id === place.id;
    const wanted = this.#wanted().flatMap((other) => other.lineage.filter(isEntry));
    const missing = new Map(wanted.map((entry) => [entry.id, entry]));
    entries.forEach((entry) => missing.delete(entry.place.id));
    const isUnknown = (entry) => this.changes?.at(entry, "create") || list.json === undefined;
    const extra = await Promise.all([...missing.values()].map((entry) => (isUnknown(entry) ? { place: entry, meta: {} } : this.reader.item(entry))));
    const kept = extra.filter((entry) => !entries.some((other) => other.place.id === entry.place.id));
    const isLast = (entry) => place.node["user-ordered"] && entry.json === undefined;
    const all = [...kept.filter((entry) => !isLast(entry)), ...entries, ...kept.filter(isLast)];
    return [...before, ...this.#reordered(all), ...after];
  }

  /** @param {Item[]} entries */
  #reordered(entries) {
    for (const { place, where, point } of this.changes?.list.filter(({ kind }) => kind === "move") ?? []) {
      const indexOf = ({ id }) => entries.findIndex((entry) => entry.place.id === id);
      if (indexOf(place) < 0 || (point && indexOf(point) < 0)) continue;
      const [entry] = entries.splice(indexOf(place), 1);
      const to = point ? indexOf(point) + (where === "after" ? 1 : 0) : where === "first" ? 0 : entries.length;
      entries.splice(to, 0, entry);
    }
    return entries;
  }

  /** The places that must have a line if their parents are open. */
  #wanted() {
    return [this.selected, ...[...(this.changes?.list ?? []), ...(this.changes?.refusals ?? [])].map(({ place }) => place)];
  }

  #isWanted(place) {
    return this.#wanted().some((other) => place.covers(other));
  }
}

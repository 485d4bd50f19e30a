// Where a node is in a datastore.

import { childNamed, isMultiple, root } from "../core/schema.js";

/** @typedef {import("../core/schema.js").SchemaNode} SchemaNode */

/** An instance, or a list or leaf-list as a whole. */
export class Place {
  /**
   * @param {Place | null} parent The container or entry that it is in.
   * @param {SchemaNode} node
   * @param {string[]} [keys] Of a list entry; or the value of a leaf-list entry.
   * @param {number} [position] From 1, for an entry of state that has nothing else to tell it by.
   */
  constructor(parent, node, keys, position) {
    Object.assign(this, { parent, node, keys, position });
    const which = position ? `[${position}]` : keys ? `=${keys.map(encodeKey).join(",")}` : "";
    /** @type {string} Its RESTCONF path, unless it or an ancestor has a position. */
    this.id = parent ? `${parent.id}/${node.step}${which}` : "";
  }

  /** @param {SchemaNode} node */
  child(node) {
    return new Place(this, node);
  }

  /** @param {string[]} [keys] @param {number} [position] */
  entry(keys, position) {
    return new Place(this.parent, this.node, keys, position);
  }

  get isEntry() {
    return Boolean(this.keys || this.position);
  }

  get isWholeList() {
    return isMultiple(this.node) && !this.isEntry;
  }

  /** The row that it is shown under: for an entry, its list. @returns {Place | null} */
  get above() {
    return this.isEntry ? new Place(this.parent, this.node) : this.parent;
  }

  /** One place for each step of the path. @returns {Place[]} */
  get lineage() {
    return this.parent ? [...this.parent.lineage, this] : [];
  }

  /** Itself, or else the nearest list above that a URL can name. */
  get addressable() {
    return this.lineage.find((step) => step.position)?.above ?? this;
  }

  /** Whether `other` is here or below. @param {Place} other */
  covers(other) {
    const next = other.id[this.id.length];
    return other.id.startsWith(this.id) && (!next || next === "/" || (this.isWholeList && "=[".includes(next)));
  }

  /** As an XPath, by default in the form of JSON's instance-identifiers. */
  toXPath(nameOf = (node) => node.step, valueOf = (_node, text) => text) {
    const predicates = ({ node, keys, position }) => {
      if (position) return `[${position}]`;
      const leaves = node.keys?.map((name) => node.children.find((child) => child.step === name)) ?? [node];
      const test = (text, at) => `[${node.keys ? nameOf(leaves[at]) : "."}=${literal(valueOf(leaves[at], text))}]`;
      return keys.map(test).join("");
    };
    return this.lineage.map((step) => `/${nameOf(step.node)}${step.isEntry ? predicates(step) : ""}`).join("") || "/";
  }
}

export const top = new Place(null, root);

/** `text` as an XPath expression. A literal cannot hold both kinds of quote. @param {string} text */
export function literal(text) {
  if (!text.includes("'")) return `'${text}'`;
  return text.includes('"') ? `concat('${text.replaceAll("'", `',"'",'`)}')` : `"${text}"`;
}

const STRING = `'[^']*'|"[^"]*"`;
const PREDICATE = `\\[\\s*(?:(\\d+)|([^=\\]\\s]+)\\s*=\\s*(${STRING}|concat\\((?:${STRING}|[,\\s])*\\)))\\s*\\]`;
const STEP = new RegExp(`/([^/=[]+)(?:=([^/]*)|((?:${PREDICATE})*))`, "gy");

/**
 * Reads a RESTCONF path or an instance-identifier, as far as it fits the schema.
 * @param {string} text
 * @returns {Promise<{place: Place, isWhole: boolean}>}
 */
export async function parsePlace(text) {
  let [place, length] = [top, 0];
  for (const [step, name, inOrder, predicates] of text.matchAll(STEP)) {
    const node = !place.isWholeList && (await childNamed(place.node, name));
    if (!node) break;
    place = place.child(node);
    if (inOrder !== undefined || predicates) {
      const entry = isMultiple(node) && (await parseEntry(place, inOrder, predicates));
      if (!entry) break;
      place = entry;
    }
    length += step.length;
  }
  return { place, isWhole: length >= text.replace(/\/$/, "").length };
}

async function parseEntry(list, inOrder, predicates = "") {
  const names = list.node.kind === "list" ? (list.node.keys ?? []) : ["."];
  // An entry's keys are written out with the help of its list's children.
  if (list.node.keys) await childNamed(list.node, names[0]);
  const given = new Map();
  for (const [, position, name, value] of predicates.matchAll(new RegExp(PREDICATE, "g"))) {
    if (position) return list.entry(undefined, Number(position));
    const parts = value.match(new RegExp(STRING, "g")) ?? [];
    given.set(name.split(":").pop(), parts.map((part) => part.slice(1, -1)).join(""));
  }
  const keys = inOrder?.split(",").map(decodeKey) ?? names.map((name) => given.get(name));
  return keys.length === names.length && !keys.includes(undefined) && list.entry(keys);
}

function encodeKey(text) {
  const escape = (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(text.toWellFormed?.() ?? text).replace(/[!'()*]/g, escape);
}

function decodeKey(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

// Telling whether someone else has changed what a change would overwrite. Changes elsewhere do not count.

import { areRivals, isStructural } from "../core/schema.js";
import { TYPE, holdsValue, isInactive, isSet } from "../data/items.js";
import { shownValue } from "../ui/text.js";
import { areEqual, valueOf } from "./values.js";

/**
 * @typedef {import("./changes.js").Change} Change
 * @typedef {import("../data/items.js").Item} Item
 *
 * @typedef {object} Sight
 * @property {Item} own
 * @property {Item} [holder] The nearest entry or presence container above.
 * @property {Item[]} rivals What is set in other cases of its choices, and so would go.
 * @property {string} content Changes if anything does that the change would destroy, but for a leaf's own value.
 *
 * @typedef {{message: string, keep?: () => void}} Conflict `keep` has the change go ahead all the same.
 */

const ORDER_COMPARED = 1000;

/** @param {import("../data/reader.js").Reader} reader @param {Change} change @returns {Promise<Sight>} */
export async function observe(reader, { kind, place }) {
  const above = place.parent.lineage.findLast((step) => !isStructural(step.node));
  const takesAll = kind === "delete" && !holdsValue(place);
  const [own, holder, rivals, order] = await Promise.all([
    takesAll ? reader.subtree(place) : reader.item(place),
    above && reader.item(above),
    kind === "set" || kind === "create" ? rivalsOf(reader, place) : [],
    kind === "move" && reader.page(place.above, { limit: ORDER_COMPARED }),
  ]);
  const parts = [...rivals, ...(takesAll ? [own] : [])];
  const prints = await Promise.all(parts.map((item) => fingerprint(reader, item)));
  const content = JSON.stringify([prints, order && order.entries.map((entry) => entry.place.id)]);
  return { own, holder, rivals, content };
}

/** @param {import("./changes.js").Changes} changes @param {Change} change @param {Sight} now @returns {Conflict | null} */
export function findConflict(changes, change, now) {
  const { kind, place } = change;
  const conflict = (what, resolve) => ({
    message: `Someone else has ${what}.`,
    keep: resolve && (() => (resolve(), changes.checkConflicts())),
  });
  const isComing = (where) => changes.at(where, "create") ?? changes.at(where, "set");
  if (now.holder && !isSet(now.holder) && !isComing(now.holder.place)) {
    const { place: holder } = now.holder;
    const revive = () => {
      changes.list.unshift({ kind: "create", place: holder, merges: true, keys: keysOf(holder, change) });
      Object.assign(change, { before: now }, change.seen && { seen: null });
    };
    return conflict(`deleted ${holder.toXPath()}`, change.before.holder.json && (kind === "set" || kind === "create") && revive);
  }
  if (kind === "create" && isSet(now.own) && !change.merges) {
    return conflict("created this", () => (change.merges = true));
  }
  if (kind !== "create" && kind !== "set" && !isSet(now.own) && !isStructural(place.node) && !isComing(place)) {
    return conflict("deleted this");
  }
  if (change.seen !== undefined && !place.isEntry) {
    const theirs = valueOf(now.own);
    const what = theirs ? `set this to ${shownValue(place.node, theirs.json)}` : "deleted this";
    if (!areEqual(theirs, change.seen) && !areEqual(theirs, change.value)) return conflict(what, () => (change.seen = theirs));
  }
  if (now.content === change.before.content) return null;
  const what = { delete: "changed what is in this", move: "changed the entries of this list" }[kind];
  return conflict(what ?? "changed another case of this choice, which this would remove", () => (change.before = now));
}

/** The keys of `holder` as they were before it went. */
function keysOf(holder, { before }) {
  const { json } = before.holder;
  const key = (name) => ({ json: json[name], member: json[`@${name}`]?.[TYPE] });
  return holder.node.keys?.map(key);
}

async function rivalsOf(reader, place) {
  const beside = async ({ parent, node }) => {
    const siblings = await reader.children(await reader.item(parent));
    const rivals = siblings.filter((item) => areRivals(node, item.place.node) && isSet(item) && !isInactive(item));
    const whole = await Promise.all(rivals.map((item) => (holdsValue(item.place) ? item : reader.subtree(item.place))));
    return whole.filter(isSet);
  };
  return (await Promise.all(place.lineage.filter((step) => step.node.cases).map(beside))).flat();
}

/** Entity tags may change for no reason, so one counts only where the content was too long to read. */
async function fingerprint(reader, { place, json, meta }) {
  const text = JSON.stringify([place.id, json, meta]);
  return text.includes('"ietf-list-pagination:remaining"') ? text + (await reader.tag(place)) : text;
}

// Sending the changes as one YANG Patch.

import { Refusal, request } from "../core/api.js";
import { qualified } from "../core/schema.js";
import { INACTIVE, TYPE } from "../data/items.js";
import { parsePlace, top } from "../data/place.js";
import { Reader } from "../data/reader.js";

/** @typedef {import("./changes.js").Change} Change */

const ATTEMPTS = 8;

/**
 * First takes an entity tag, then looks for conflicts, and sends the patch on condition that the tag still holds. So
 * nothing can come between the look and the write; if anything has, even nearby, it looks again.
 * @param {import("./changes.js").Changes} changes
 * @returns {Promise<boolean>} If false, `changes` has conflicts or refusals.
 */
export async function apply(changes) {
  const list = [...changes.list];
  changes.refusals = [];
  for (let attempt = 1; ; attempt++) {
    let isSent = false;
    try {
      const { base, tag } = await narrowestTag(changes.store, list);
      if (await changes.checkConflicts()) return false;
      const headers = { "Content-Type": "application/yang-patch+json", ...(tag && { "If-Match": tag }) };
      isSent = true;
      await request("PATCH", changes.store.url + base.id, { headers, body: patchOf(list, changes.comment, base) });
      changes.forget(list);
      return true;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.isStale && attempt < ATTEMPTS) continue;
      changes.isInDoubt = isSent && !error.status;
      changes.refusals = await Promise.all(error.faults.map((fault) => placed(fault, list[Number(error.editId) - 1])));
      changes.announce();
      return false;
    }
  }
}

/** @param {Change[]} list @param {string} comment @param {import("../data/place.js").Place} base Where targets start. */
export function patchOf(list, comment, base = top) {
  const path = (place) => place?.id.slice(base.id.length);
  const edit = list.map((change, index) => ({
    "edit-id": String(index + 1),
    target: path(change.place),
    ...operationOf(change),
    where: change.where,
    point: path(change.point),
  }));
  return { "ietf-yang-patch:yang-patch": { "patch-id": "web-page", comment: comment || undefined, edit } };
}

/** @param {Change} change */
function operationOf({ kind, place: { node }, value, keys, merges, inactive }) {
  const name = qualified(node);
  const meta = ({ member }) => member && { [TYPE]: member };
  const leaf = (name, value) => ({ [name]: value.json, [`@${name}`]: meta(value) });
  const created = () => {
    if (node.kind === "container") return { [name]: {} };
    if (node.kind === "list") return { [name]: [Object.assign({}, ...node.keys.map((key, at) => leaf(key, keys[at])))] };
    return { [name]: [keys[0].json], [`@${name}`]: meta(keys[0]) && [meta(keys[0])] };
  };
  // A merge keeps the node's annotations.
  if (kind === "set") return { operation: "merge", value: leaf(name, value) };
  if (kind === "create") return { operation: merges ? "merge" : "create", value: created() };
  if (kind === "mark") return { operation: "merge", value: { "@": { [INACTIVE]: inactive } } };
  return { operation: kind === "delete" ? "remove" : "move" };
}

/** The lowest node above all the changes that exists, and its tag. A busy datastore's own would never hold. */
async function narrowestTag(store, list) {
  const isAboveAll = (place) => list.every((change) => place.covers(change.place.parent));
  for (const base of [top, ...list[0].place.parent.lineage.filter(isAboveAll)].reverse()) {
    try {
      return { base, tag: await new Reader(store).tag(base) };
    } catch (error) {
      if (error.status !== 404 || base === top) throw error;
    }
  }
}

/** @param {import("../core/api.js").Fault} fault @param {Change} [change] The one that was refused. */
async function placed({ message, path = "" }, change) {
  const { place } = await parsePlace(path).catch(() => ({ place: top }));
  return { message, place: !change || change.place.covers(place) ? place : change.place };
}

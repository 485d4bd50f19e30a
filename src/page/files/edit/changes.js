// The changes that have gathered in the page for one datastore.

import { areRivals } from "../core/schema.js";
import { Reader } from "../data/reader.js";
import { storeNamed } from "../data/stores.js";
import { findConflict, observe } from "./conflicts.js";
import { areEqual } from "./values.js";

/**
 * @typedef {import("../data/place.js").Place} Place
 * @typedef {import("./values.js").Value} Value
 *
 * @typedef {object} Change
 * @property {"set" | "create" | "delete" | "mark" | "move"} kind
 * @property {Place} place
 * @property {Value} [value] To set.
 * @property {Value | null} [seen] The value that the user meant to replace or delete.
 * @property {Value[]} [keys] Of the entry to create.
 * @property {boolean} [merges] It is to be created only if it is not there by then.
 * @property {boolean} [inactive] The mark.
 * @property {"first" | "last" | "before" | "after"} [where]
 * @property {Place} [point]
 * @property {import("./conflicts.js").Sight} [before] What else it would destroy, as that was when it was made.
 * @property {import("./conflicts.js").Conflict | null} [conflict]
 */

/** @type {Map<string, Changes>} */
const byTarget = new Map();

/** Dispatches `change` when any datastore's changes do. */
export const pending = new EventTarget();

/** @param {string} target */
export function changesTo(target) {
  if (!byTarget.has(target)) byTarget.set(target, new Changes(target));
  return byTarget.get(target);
}

export const allChanges = () => [...byTarget.values()].filter((changes) => changes.list.length);

export class Changes {
  /** @type {Change[]} In the order that they are applied. */
  list = [];
  /** @type {{place: Place, message: string}[]} Why the server refused them. */
  refusals = [];
  /** They were sent, but no answer came. */
  isInDoubt = false;
  comment = "";

  /** @param {string} target */
  constructor(target) {
    this.store = storeNamed(target);
  }

  /** @param {Place} place @param {Change["kind"]} kind */
  at(place, kind) {
    return this.list.findLast((change) => change.kind === kind && change.place.id === place.id);
  }

  /** @param {Place} place */
  within(place) {
    return this.list.filter((change) => place.covers(change.place));
  }

  /** @param {Place} place @param {Value} value @param {Value | null} seen */
  set(place, value, seen) {
    const earlier = this.at(place, "set") ?? this.at(place, "delete");
    const original = earlier ? earlier.seen : seen;
    const change = { kind: "set", place, value, seen: original };
    // A mark needs its leaf to be there first.
    const mark = this.at(place, "mark");
    this.#remove((other) => other === earlier || other === mark);
    this.#add(...(areEqual(value, original) ? [] : [change]), ...(mark ? [mark] : []));
  }

  /** @param {Place} place @param {Value[]} [keys] */
  create(place, keys) {
    if (!this.at(place, "create")) this.#add({ kind: "create", place, keys });
  }

  /** @param {Place} place @param {Value | null} [seen] */
  delete(place, seen) {
    const set = this.at(place, "set");
    const isNew = this.at(place, "create") || set?.seen === null;
    this.#remove((change) => place.covers(change.place) || change.point?.id === place.id);
    this.#add(...(isNew ? [] : [{ kind: "delete", place, seen: set ? set.seen : seen }]));
  }

  /** Switches it off if it is on, and the reverse. @param {Place} place @param {boolean} isInactive As stored. */
  toggle(place, isInactive) {
    const mark = this.at(place, "mark");
    if (mark) this.undo(mark);
    else this.#add({ kind: "mark", place, inactive: !isInactive });
  }

  /** @param {Place} place @param {Change["where"]} where @param {Place} [point] */
  move(place, where, point) {
    const last = this.list.at(-1);
    this.#remove((change) => change === last && last.kind === "move" && last.place.id === place.id);
    this.#add({ kind: "move", place, where, point });
  }

  /** With all that depends on it. @param {Change} change */
  undo(change) {
    if (change.kind === "create" || (change.kind === "set" && !change.seen)) return this.delete(change.place);
    const current = this.list.includes(change) ? change : this.at(change.place, change.kind);
    this.#remove((other) => other === current);
    this.announce();
  }

  /** @param {Change[]} done */
  forget(done) {
    this.#remove((change) => done.includes(change));
    this.refusals = [];
    this.comment = "";
    this.announce();
  }

  /** Looks for what others have changed under these changes. @returns {Promise<boolean>} Whether they have. */
  async checkConflicts() {
    const reader = new Reader(this.store);
    const check = async (change) => {
      const now = await observe(reader, change);
      change.before ??= now;
      change.conflict = findConflict(this, change, now);
      return Boolean(change.conflict);
    };
    const found = await Promise.all(this.list.map(check));
    if (found.length) this.announce();
    return found.includes(true);
  }

  announce() {
    pending.dispatchEvent(new Event("change"));
  }

  /** @param {Change[]} added */
  #add(...added) {
    // What is written takes the place of what was written to another case of its choice.
    const displaces = (mine, theirs) => mine.parent.id === theirs.parent.id && areRivals(mine.node, theirs.node);
    const isWrite = ({ kind }) => kind === "set" || kind === "create";
    for (const { place } of added.filter(isWrite)) {
      const isDisplaced = (other) => other.place.lineage.some((theirs) => place.lineage.some((mine) => displaces(mine, theirs)));
      this.#remove((other) => isWrite(other) && isDisplaced(other));
    }
    this.list.push(...added);
    this.announce();
    const reader = new Reader(this.store);
    // If this read fails, the check before applying makes up for it.
    const look = async (change) => {
      change.before ??= await observe(reader, change);
      change.conflict = findConflict(this, change, change.before);
    };
    Promise.allSettled(added.map(look)).then(() => this.announce());
  }

  #remove(isGone) {
    const gone = this.list.filter(isGone);
    this.list = this.list.filter((change) => !gone.includes(change));
    const isSettled = ({ place }) => !this.list.length || gone.some((change) => change.place.covers(place));
    this.refusals = this.refusals.filter((refusal) => !isSettled(refusal));
  }
}

// The drawer in which changes gather, are seen as a diff, and are applied.

import { go } from "../core/address.js";
import { diffEntry, linesOf, valueLine } from "../ui/diff.js";
import { confirm, copy, toast } from "../ui/dialogs.js";
import { button, h, redraw, steps } from "../ui/dom.js";
import { count, entryName } from "../ui/text.js";
import { apply, patchOf } from "./apply.js";

/** @typedef {import("./changes.js").Change} Change */

export class Review {
  #list = h("div.diff");
  #summary = button("", () => this.toggle(), { class: "quiet disclosure" });
  #trouble = h("span.trouble");
  #comment = h("input", { "aria-label": "Comment", placeholder: "Comment: why this change?", autocomplete: "off" });
  #apply = h("button.primary", "Apply");
  #isOpen = false;
  #turn = 0;

  /** @param {(place?: import("../data/place.js").Place) => void} finished Gets the place of the trouble, if any. */
  constructor(finished) {
    const onsubmit = (event) => {
      event.preventDefault();
      this.#submit(finished);
    };
    this.#comment.addEventListener("input", () => (this.changes.comment = this.#comment.value));
    const copyPatch = () => copy(JSON.stringify(patchOf(this.changes.list, this.changes.comment), null, 2), "YANG Patch");
    const actions = [button("Copy as YANG Patch", copyPatch, { class: "wide-only" }), button("Discard", () => this.#discard(finished))];
    const bar = h("form.bar", { onsubmit }, this.#summary, this.#trouble, this.#comment, h("div.actions", this.#apply, actions));
    this.element = h("section.review", { "aria-label": "Changes", hidden: true }, bar, this.#list);
  }

  /** @param {import("./changes.js").Changes | undefined} changes */
  async show(changes) {
    const turn = ++this.#turn;
    this.changes = changes;
    this.element.hidden = !changes?.list.length;
    if (this.element.hidden) return void (this.#isOpen = false);
    const conflicts = changes.list.filter((change) => change.conflict).length;
    this.#summary.textContent = `${count(changes.list.length, "change")} to ${changes.store.name}`;
    this.#summary.ariaExpanded = String(this.#isOpen);
    this.#trouble.textContent = conflicts ? count(conflicts, "conflict") : changes.refusals.length ? "Refused" : "";
    if (this.#comment.value !== changes.comment) this.#comment.value = changes.comment;
    this.#list.hidden = !this.#isOpen;
    if (!this.#isOpen) return;
    const outcome = changes.isInDoubt ? "The changes may or may not have been applied: " : "Nothing was changed: ";
    const refusals = changes.refusals.map(({ place, message }) =>
      h("p.notice.bad", { role: "alert" }, outcome, message, " ", place.parent && this.#link(place)),
    );
    const entries = await Promise.all(changes.list.map((change) => this.#entry(change)));
    if (turn === this.#turn) redraw(this.#list, refusals, entries);
  }

  /** Opens the diff, with the cursor in the comment. */
  open() {
    this.toggle(true);
    this.#comment.focus();
  }

  toggle(isOpen = !this.#isOpen) {
    this.#isOpen = isOpen;
    this.show(this.changes);
  }

  /** @param {Change} change */
  async #entry(change) {
    const { kind, place, before, conflict } = change;
    const lines = [];
    for (const rival of before?.rivals ?? []) lines.push(...(await linesOf(rival, "-")));
    if (change.seen) lines.push(valueLine(place, change.seen, "-"));
    else if (kind === "delete" && before) lines.push(...(await linesOf(before.own, "-")));
    if (change.value) lines.push(valueLine(place, change.value, "+"));
    if (kind === "create") lines.push({ sign: "+", depth: 0, text: `${place.node.name} ${place.isEntry ? entryName(place) : ""}` });
    const verb = {
      set: change.seen ? "change" : "set",
      mark: change.inactive ? "switch off" : "switch on",
      move: `move ${change.where} ${change.point ? entryName(change.point) : ""}`.trim(),
    }[kind];
    const undo = button("Undo", () => this.changes.undo(change), { class: "quiet small" });
    return diffEntry([h("span.verb", verb ?? kind), this.#link(place), undo], lines, conflict && conflictNotice(this.changes, change));
  }

  #link(place) {
    const onclick = (event) => (event.preventDefault(), go(`tree/${this.changes.store.name}${place.id}`));
    return h("a.path", { href: `#/tree/${this.changes.store.name}${place.id}`, onclick }, steps(place.toXPath()));
  }

  async #submit(finished) {
    const { changes } = this;
    if (this.#apply.ariaBusy) return;
    const done = `Applied ${count(changes.list.length, "change")} to ${changes.store.name}.`;
    this.#apply.ariaBusy = "true";
    const isApplied = await apply(changes).finally(() => (this.#apply.ariaBusy = null));
    if (isApplied) toast(done);
    else this.toggle(true);
    finished(isApplied ? undefined : (changes.refusals[0] ?? changes.list.find((change) => change.conflict))?.place);
  }

  async #discard(finished) {
    const { changes } = this;
    const question = `Discard ${count(changes.list.length, "change")}?`;
    if (!(await confirm(question, "Discard", h("p", "They have not been sent to the server.")))) return;
    changes.forget(changes.list);
    finished();
  }
}

/** @param {import("./changes.js").Changes} changes @param {Change} change */
export function conflictNotice(changes, change) {
  const { message, keep } = change.conflict;
  const choices = [keep && button("Keep mine", () => change.conflict?.keep()), button("Drop mine", () => changes.undo(change))];
  return h("div.notice.warning", { role: "alert" }, h("span", message), h("div.actions", choices));
}

// The pane beside the tree: one node's value, what can be done to it, its schema, and the ways to name it.

import { describe, isAny } from "../core/schema.js";
import { TYPE, annotationsOf, holdsValue, isDefault, isInactive, textOf } from "../data/items.js";
import { selectorsOf } from "../data/selectors.js";
import { entryForm, valueForm } from "../edit/forms.js";
import { conflictNotice } from "../edit/review.js";
import { copy } from "../ui/dialogs.js";
import { button, chip, factList, h, replaceKeepingFocus, section, steps } from "../ui/dom.js";
import { schemaParts } from "../ui/facts.js";
import { entryName, shownValue } from "../ui/text.js";
import { actionsOn, isEditable } from "./actions.js";

/**
 * @typedef {import("./model.js").TreeModel} TreeModel
 * @typedef {import("./model.js").Line} Line
 */

export class Inspector {
  element = h("aside.details", { "aria-label": "Details" });
  /** @type {Map<string, HTMLElement>} The forms that have been typed in, which outlast refreshes and other selections. */
  #drafts = new Map();
  #signature = "";
  #shown = "";
  #turn = 0;

  /** @param {{redraw: () => void, select: (place: import("../data/place.js").Place) => void}} view */
  constructor(view) {
    this.view = view;
  }

  /** @param {TreeModel} tree @param {Line} [line] */
  async show(tree, line) {
    const turn = ++this.#turn;
    const key = `${tree.store.name}${line?.id}`;
    const signature = JSON.stringify([key, line && stateOf(tree, line)]);
    if (signature === this.#signature) return;
    const content = line ? await this.#content(tree, line, key) : welcome();
    if (turn !== this.#turn) return;
    replaceKeepingFocus(this.element, content);
    if (key !== this.#shown) this.element.scrollTop = 0;
    [this.#signature, this.#shown] = [signature, key];
  }

  /** @param {"editor" | "finder"} form @returns {boolean} Whether there is one. */
  focus(form) {
    const control = this.element.querySelector(`.${form} :is(input, textarea, select, button)`);
    control?.focus();
    control?.select?.();
    return Boolean(control);
  }

  /** Drops what has been typed for the node on show. */
  revert() {
    if (this.#drafts.delete(this.#shown)) this.#signature = "";
  }

  /** @param {TreeModel} tree @param {Line} line */
  async #content(tree, line, key) {
    const { item } = line;
    const { place } = item;
    const node = await describe(place.node);
    const { refusals, conflicts } = troubleAt(tree, place);
    const isEdited = isEditable(tree, line) && (place.isWholeList || (holdsValue(place) && !place.isEntry));
    const editor = isEdited && (this.#drafts.get(key) ?? (await this.#editor(tree, line, key)));
    const actions = actionsOn(tree, line).map(({ label, key, run }) => button(label, run, { "aria-keyshortcuts": key }));
    const hasKeys = node.keys || (node.type && node.role === "config");
    const annotations = [...(item.meta[TYPE] ? [[TYPE, item.meta[TYPE]]] : []), ...annotationsOf(item)];
    return [
      heading(line),
      refusals.map(({ message }) => h("p.notice.bad", message)),
      conflicts.map((change) => conflictNotice(tree.changes, change)),
      line.isOff && h("p.hint", `${isInactive(item) ? "It is" : "It is within what is"} switched off: stored, but with no effect.`),
      holdsValue(place) && item.json !== undefined && (!editor || node.secret) && valueOf(item),
      place.isWholeList && hasKeys && item.json && item.levels !== Infinity && this.#finder(tree, place),
      editor && (place.isWholeList ? section("New entry", editor) : editor),
      actions.length > 0 && h("div.actions", actions),
      annotations.length > 0 && section("Annotations", factList(annotations.map(([name, text]) => [name, h("code", text)]))),
      schemaParts(node),
      section("Copy as", selectorsOf(place, tree.store).map(copyable)),
    ];
  }

  async #editor(tree, line, key) {
    const { item } = line;
    const done = (place = item.place) => {
      this.#drafts.delete(key);
      this.#signature = "";
      if (place !== item.place) [tree.open, tree.showsUnset].forEach((set) => set.add(place.id));
      this.view.select(place);
    };
    const form = item.place.isWholeList ? await entryForm(tree, line, done) : valueForm(tree, line, done);
    // From the focus on, since a value that arrives just then must not pass for one that the user has seen.
    let isTypedIn = false;
    form.addEventListener("focusin", () => this.#drafts.set(key, form));
    form.addEventListener("input", () => (isTypedIn = true));
    form.addEventListener("focusout", () => setTimeout(() => {
      if (!isTypedIn && !form.matches(":focus-within") && this.#drafts.get(key) === form) this.#drafts.delete(key);
    }));
    return form;
  }

  #finder(tree, list) {
    const pager = tree.pagerOf(list);
    const input = h("input", { type: "search", value: pager.filter, placeholder: "Find entries by key", "aria-label": "Find entries by key" });
    const narrow = (event) => {
      event.preventDefault();
      pager.narrow(input.value);
      tree.open.add(list.id);
      this.view.redraw();
    };
    return h("form.finder.inline", { onsubmit: narrow }, input, h("button", "Find"));
  }
}

/** All that the pane depends on, so that it is left alone while none of that changes. */
function stateOf(tree, line) {
  const { place, json, meta } = line.item;
  const { refusals, conflicts } = troubleAt(tree, place);
  return [
    holdsValue(place) ? json : json !== undefined,
    [meta[TYPE], annotationsOf(line.item), isDefault(line.item), isInactive(line.item), line.isOff, line.isGone, line.absentEntries.length],
    actionsOn(tree, line).map(({ label }) => label),
    tree.changes?.list.filter((change) => change.place.id === place.id).map(({ kind, value, where }) => [kind, value, where]),
    place.node["user-ordered"] && line.neighbours.map((neighbour) => neighbour?.id),
    place.isWholeList && tree.pagerOf(place).filter,
    [...refusals, ...conflicts.map((change) => change.conflict)].map(({ message }) => message),
  ];
}

function troubleAt({ changes }, { id }) {
  return {
    refusals: changes?.refusals.filter(({ place }) => place.id === id) ?? [],
    conflicts: changes?.list.filter(({ place, conflict }) => conflict && place.id === id) ?? [],
  };
}

/** @param {Line} line */
function heading({ item, isOff }) {
  const { place } = item;
  const { node } = place;
  const kind = place.isEntry ? `${node.kind} entry` : node.key ? "key" : node.kind;
  return h(
    "header",
    h("h2", node.name, place.isEntry && [" ", h("span.key", entryName(place))]),
    h("div.chips", chip(kind), node.role === "state" && chip("state", "state"), isDefault(item) && chip("default"), isOff && chip("inactive", "off")),
  );
}

function valueOf({ place: { node }, json }) {
  const whole = isAny(node) ? JSON.stringify(json, null, 2) : Array.isArray(json) ? shownValue(node, json) : textOf(json);
  const text = h("pre.value", node.secret ? shownValue(node, json) : whole);
  if (!node.secret) return text;
  const reveal = button("Show", () => {
    const isShown = reveal.textContent === "Hide";
    [text.textContent, reveal.textContent] = isShown ? [shownValue(node, json), "Show"] : [whole, "Hide"];
  });
  return h("div.inline", text, reveal);
}

function copyable({ label, text }) {
  const action = button("Copy", () => copy(text, label), { class: "quiet small", "aria-label": `Copy ${label}` });
  return h("div.copyable", h("div.label", label, action), text.startsWith("<") ? h("pre.xml", text) : h("pre", steps(text)));
}

function welcome() {
  const legend = factList([
    [chip("inactive", "off"), "Switched off: stored, but with no effect"],
    [chip("default"), "Not set, so its default is in effect"],
    [chip("state", "state"), "Reported by the device"],
    [chip("uint8", "member"), "The member of a union"],
    [chip("name: value", "annotation"), "An annotation"],
  ]);
  const advice = h("p", "Select a node to see its description, type and constraints, to edit it, or to copy it as a filter.");
  return h("div.welcome", advice, legend, h("p", h("kbd", "/"), " finds a node or an entry, and ", h("kbd", "?"), " lists the keys."));
}

// The tree of a datastore, with its inspector and the changes that have gathered.

import { go, note, splitFirst } from "../core/address.js";
import { parsePlace } from "../data/place.js";
import { storeNamed, stores } from "../data/stores.js";
import { allChanges, pending } from "../edit/changes.js";
import { Review } from "../edit/review.js";
import { copy, toast } from "../ui/dialogs.js";
import { button, chip, h, redraw } from "../ui/dom.js";
import { Rows } from "../ui/rows.js";
import { actionsOn } from "./actions.js";
import { Inspector } from "./inspector.js";
import { rowOf } from "./line.js";
import { TreeModel } from "./model.js";
import { storeActions } from "./store-actions.js";

/** @typedef {import("../data/place.js").Place} Place */

export class TreeView {
  /** @type {import("./model.js").Line[]} */
  lines = [];
  /** @type {Map<string, TreeModel>} */
  #models = new Map();
  #stores = h("nav.segments", { "aria-label": "Datastore" });
  #storeActions = h("div.actions");
  #turn = 0;
  #mustScroll = false;
  #rows = new Rows("Data", {
    select: ({ id }) => this.#select(this.#lineOf(id).item.place),
    toggle: ({ id }, isOpen) => this.#toggle(this.#lineOf(id), isOpen),
    activate: ({ id }) => this.#activate(this.#lineOf(id)),
  });
  #inspector = new Inspector({ redraw: () => this.#draw(), select: (place) => this.#jump(place) });
  #review = new Review((place) => {
    this.tree.forgetData();
    this.#jump(place?.parent ? place : this.tree.selected);
  });

  constructor() {
    this.tree = this.#modelOf(storeNamed("running"));
    const refresh = button("Refresh", () => this.refresh(), { class: "quiet wide-only" });
    const toolbar = h("div.toolbar", this.#stores, h("div.actions", this.#storeActions, refresh));
    this.element = h("div.view", toolbar, h("div.split", this.#rows.element, this.#inspector.element), this.#review.element);
    this.#rows.element.addEventListener("keydown", (event) => this.#press(event), { capture: true });
    this.element.addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      if (event.target.closest(".editor")) this.#inspector.revert();
      this.#jump(this.tree.selected);
    });
    pending.addEventListener("change", () => this.element.isConnected && this.#draw());
  }

  get needsPolling() {
    return this.tree.store.hasState || this.tree.store.name === "candidate";
  }

  /** @param {string} rest As `DATASTORE/PATH`. */
  async show(rest) {
    const [name, path] = splitFirst(rest);
    if (name && !storeNamed(name)) toast(`There is no datastore ${name} here.`, "bad");
    const tree = (this.tree = this.#modelOf(storeNamed(name) ?? this.tree.store));
    tree.forgetData();
    if (name) {
      const { place, isWhole } = await parsePlace(path);
      if (!isWhole) toast(`The schema has no ${path}.`, "bad");
      tree.reveal(place);
      if (place.isEntry || place.isWholeList || place.node.kind === "container") tree.open.add(place.id);
    }
    this.#mustScroll = true;
    await this.#draw();
  }

  async refresh() {
    this.tree.forgetData();
    await Promise.all([this.#draw(), this.tree.changes?.checkConflicts()]);
  }

  #modelOf(store) {
    if (!this.#models.has(store.name)) this.#models.set(store.name, new TreeModel(store));
    return this.#models.get(store.name);
  }

  #lineOf(id) {
    return this.lines.find((line) => line.id === id);
  }

  async #draw() {
    const [turn, { tree }] = [++this.#turn, this];
    this.#review.show(tree.changes);
    this.#drawToolbar();
    this.#rows.element.ariaBusy = "true";
    const lines = await tree.lines();
    if (turn !== this.#turn) return;
    this.#rows.element.ariaBusy = null;
    const wasOnCommand = !this.#mustScroll && this.#lineOf(this.#rows.cursor)?.text;
    this.lines = lines;
    // What was selected may be out of sight by now. The nearest line above then stands for it.
    while (tree.selected.parent && !this.#lineOf(tree.selected.id) && !lines.some((line) => line.isError)) {
      tree.selected = tree.selected.above;
    }
    const rows = lines.map((line) => rowOf({ ...line, action: line.action && (() => this.#run(line)) }, tree.changes));
    this.#rows.show(rows, wasOnCommand ? undefined : tree.selected.id);
    if (this.#mustScroll) this.#rows.reveal(tree.selected.id);
    this.#mustScroll = false;
    await this.#showSelected();
  }

  /** A new page of a list is shown from its top. */
  async #run({ id, action }) {
    action();
    const [owner, command] = id.split(" ");
    const list = this.#lineOf(owner)?.item.place;
    if (list?.isWholeList && command !== "error") return this.#jump(list);
    await this.#draw();
  }

  #drawToolbar() {
    const { store, selected } = this.tree;
    const link = (other) => {
      const waiting = allChanges().find((changes) => changes.store.name === other.name)?.list.length;
      // The place comes along to the other datastore.
      const onclick = (event) => (event.preventDefault(), go(`tree/${other.name}${this.tree.selected.id}`));
      const attributes = { href: `#/tree/${other.name}${selected.id}`, onclick, "aria-current": other.name === store.name && "true" };
      return h("a", attributes, other.label, waiting && chip(waiting, "changed"));
    };
    redraw(this.#stores, stores().map(link));
    redraw(this.#storeActions, storeActions(store, () => this.refresh()));
  }

  #showSelected() {
    const { store, selected } = this.tree;
    note("tree", store.name + selected.id);
    return this.#inspector.show(this.tree, this.#lineOf(selected.id));
  }

  /** @param {Place} place */
  #select(place) {
    this.tree.selected = place;
    this.#drawToolbar();
    this.#showSelected();
  }

  /** @param {Place} place */
  #jump(place) {
    this.tree.reveal(place);
    this.#mustScroll = true;
    this.#rows.element.focus();
    return this.#draw();
  }

  async #toggle({ item }, isOpen) {
    if (isOpen) await this.tree.expand(item);
    else this.tree.open.delete(item.place.id);
    await this.#draw();
  }

  async #activate(line) {
    await this.#showSelected();
    if (!this.#inspector.focus("editor") && line.isOpen !== undefined) this.#toggle(line, !line.isOpen);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey) return;
    const key = `${event.altKey ? "Alt+" : ""}${event.key}`;
    const line = this.#lineOf(this.#rows.cursor);
    const onNode = line?.item && {
      c: () => copy(line.item.place.toXPath(), "Path"),
      f: async () => {
        await this.#jump(line.item.place.lineage.findLast((step) => step.isEntry && !line.item.place.isWholeList)?.above ?? line.item.place);
        this.#inspector.focus("finder");
      },
      ...Object.fromEntries(actionsOn(this.tree, line).map((action) => [action.key, action.run])),
    };
    const act = key === "r" ? () => this.#review.open() : onNode?.[key];
    if (!act) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    act();
  }
}

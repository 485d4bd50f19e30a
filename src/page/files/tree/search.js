// The box that finds a node by its name, an entry by its key, or a place by its path.

import { go } from "../core/address.js";
import { lineageOf, nodeAt, readSchema } from "../core/schema.js";
import { parsePlace, top } from "../data/place.js";
import { Reader } from "../data/reader.js";
import { storeNamed } from "../data/stores.js";
import { chip, h, uniqueId } from "../ui/dom.js";
import { Rows } from "../ui/rows.js";
import { entryName, number } from "../ui/text.js";

/** @typedef {import("../ui/rows.js").Row & {go?: () => void}} Result */

const PAUSE_MILLISECONDS = 120;
const LISTS_SEARCHED = 6;
const OTHER_LISTS_SEARCHED = 24;
const ENTRIES_OF_EACH = 6;

export class Search {
  #results = new Rows("Results", { select: () => (this.#hasMoved = true) });
  /** Until the user has moved the cursor, it stays on the best result. */
  #hasMoved = false;
  #input = h("input", {
    type: "search",
    role: "combobox",
    placeholder: "Find a node, a key or a path  /",
    autocomplete: "off",
    spellcheck: "false",
    "aria-label": "Find",
    "aria-expanded": "false",
  });
  #turn = 0;
  /** @type {Promise<void>} Settles once there is something to choose, or nothing more to wait for. */
  #ready = Promise.resolve();

  /** @param {import("./view.js").TreeView} view */
  constructor(view) {
    this.view = view;
    const [input, list] = [this.#input, this.#results.element];
    Object.assign(list, { id: uniqueId(), tabIndex: -1, hidden: true });
    input.setAttribute("aria-controls", list.id);
    input.addEventListener("input", () => (this.#ready = this.#find(input.value.trim())));
    input.addEventListener("keydown", (event) => this.#press(event));
    input.addEventListener("focus", () => this.#setOpen(Boolean(input.value)));
    input.addEventListener("blur", () => this.#setOpen(false));
    list.addEventListener("mousedown", (event) => event.preventDefault());
    list.addEventListener("click", () => this.#choose());
    this.element = h("search.search", input, list);
  }

  focus() {
    this.#input.focus();
    this.#input.select();
  }

  async #find(text) {
    const turn = ++this.#turn;
    this.#hasMoved = false;
    await new Promise((resume) => setTimeout(resume, PAUSE_MILLISECONDS));
    if (turn !== this.#turn) return;
    if (!text) return this.#show([]);
    const isPath = /^(\/|https:)/.test(text);
    const searches = isPath ? [this.#path(text), this.#nodes(text)] : this.#searchesOfName(text);
    const found = searches.map(() => []);
    // Each kind is shown as it comes, since a scan of a long list takes a while.
    const shown = searches.map(async (search, at) => {
      found[at] = await search.catch(() => []);
      const results = [...new Map(found.flat().map((result) => [result.id, result])).values()];
      if (turn === this.#turn && results.length) this.#show(results);
    });
    for (const [at, search] of shown.entries()) {
      await search;
      if (found[at].length) return;
    }
    if (turn === this.#turn) this.#show([remark("No node has that name, and none of the lists that were searched has that key. Open its list, and try again.")]);
  }

  /** Best first. Lists that are not on show are searched only if nothing else has the name. @returns {Promise<Result[]>[]} */
  #searchesOfName(text) {
    const [{ reader }, onShow] = [this.view.tree, this.#listsOnShow()];
    const entries = async (lists, look) => {
      const found = await Promise.all((await lists).map((list) => look(reader, list, text).catch(() => [])));
      return found.flat().map(({ place }) => this.#resultAt(place, entryName(place), "entry"));
    };
    const first = [entries(onShow, withKey), this.#nodes(text)];
    const others = Promise.allSettled(first).then(async (results) => {
      const lists = results.some(({ value }) => value?.length) ? [] : await reader.outerLists(OTHER_LISTS_SEARCHED);
      return lists.filter(({ id }) => !onShow.some((list) => list.id === id));
    });
    return [...first, entries(others, withKey), entries(onShow, withKeyPart), entries(others, withKeyPart)];
  }

  /** @returns {Promise<Result[]>} */
  async #nodes(text) {
    const { matches, total } = await readSchema("", { query: { find: text.replace(/\[.*?\]|=[^/]*/g, "") } });
    const results = matches.map((match) => ({
      id: match.path,
      content: [h("span.name", match.name), chip(match.role === "state" ? "state" : match.kind, match.role), whereabouts(match.path)],
      go: () => this.#goToNode(match.path),
    }));
    const advice = `${number(total - matches.length)} more. Put an ancestor's or a module's name first to narrow it.`;
    return total > matches.length ? [...results, remark(advice)] : results;
  }

  /** Nearest to the selection first. */
  #listsOnShow() {
    const { lines, tree } = this.view;
    const hasKeys = ({ item }) => item?.json && item.place.isWholeList && item.place.node.keys && item.place.addressable === item.place;
    const distance = (line) => (line.item.place.covers(tree.selected) ? 0 : line.isOpen ? 1 : 2);
    const lists = lines.filter(hasKeys).sort((one, other) => distance(one) - distance(other)).slice(0, LISTS_SEARCHED);
    return lists.map(({ item }) => item.place);
  }

  /** A pasted path or URL. @returns {Promise<Result[]>} */
  async #path(text) {
    const isUrl = /^(https:\/\/[^/]*)?\/restconf\//.test(text);
    const path = isUrl ? text.replace(/^.*?\/restconf\/(data|ds\/[^/]*)|\?.*/g, "") : text;
    const { place, isWhole } = await parsePlace(path);
    return isWhole && place !== top ? [this.#resultAt(place, place.isEntry ? entryName(place) : place.node.name, "path")] : [];
  }

  #resultAt(place, name, kind) {
    const content = [h("span.name", name), chip(kind), whereabouts(place.toXPath())];
    return { id: `${kind} ${place.id}`, content, go: () => go(`tree/${this.#storeFor(place.node).name}${place.id}`) };
  }

  #storeFor(node) {
    const { store } = this.view.tree;
    return node.role === "state" && !store.hasState ? storeNamed("data") : store;
  }

  /** In each list on the way, the entry is the selected one, or else the first that has the node, or else the first. */
  async #goToNode(path) {
    const node = await nodeAt(path);
    if (node.role === "message") return go(`modules/${node.module}${path}`);
    const reader = new Reader(this.#storeFor(node));
    const steps = lineageOf(node);
    let place = top;
    for (const [at, step] of steps.entries()) {
      place = place.child(step);
      if (step === node || step.kind !== "list") continue;
      const first = async (having) => (await reader.page(place, { having, limit: 1 })).entries[0]?.place;
      const below = steps.slice(at + 1).map((one) => `${one.module}:${one.name}`).join("/");
      const selected = this.view.tree.selected.lineage.find((one) => one.isEntry && one.above.id === place.id);
      const entry = selected ?? (step.keys && (await first(below))) ?? (await first());
      if (!entry) return go(`modules/${node.module}${path}`);
      place = entry;
    }
    go(`tree/${reader.store.name}${place.id}`);
  }

  /** @param {Result[]} results */
  #show(results) {
    const isKept = this.#hasMoved && results.some(({ id }) => id === this.#results.cursor);
    this.#results.show(results, isKept ? undefined : results[0]?.id);
    this.#setOpen(results.length > 0 && document.activeElement === this.#input);
  }

  #setOpen(isOpen) {
    this.#results.element.hidden = !isOpen;
    this.#input.ariaExpanded = String(isOpen);
    this.#input.ariaActiveDescendantElement = isOpen ? this.#results.element.querySelector("[aria-selected=true]") : null;
  }

  #choose() {
    const { rows, cursor } = this.#results;
    const chosen = rows.find((row) => row.id === cursor);
    if (!chosen?.go) return;
    this.#input.value = "";
    this.#show([]);
    chosen.go();
  }

  /** @param {KeyboardEvent} event */
  async #press(event) {
    const { key } = event;
    if (key === "Escape") document.querySelector("main .rows")?.focus();
    if (key === "Enter") this.#ready.then(() => this.#choose());
    if (key !== "ArrowDown" && key !== "ArrowUp") return;
    event.preventDefault();
    this.#results.element.dispatchEvent(new KeyboardEvent("keydown", { key }));
    this.#setOpen(this.#results.rows.length > 0);
  }
}

/** A path that is too long loses its middle, since both its ends tell it from the others. @param {string} path */
function whereabouts(path) {
  const [, first, rest] = path.match(/^(\/[^/[]*)(.*)$/s);
  return h("span.path", { title: path }, h("span.first", first), h("span.rest", h("bdi", { dir: "ltr" }, rest)));
}

const remark = (text) => ({ id: "remark", classes: ["remark"], content: h("span.text", text) });

async function withKey(reader, list, key) {
  return list.node.keys.length === 1 ? [await reader.item(list.entry([key]))].filter(({ json }) => json) : [];
}

async function withKeyPart(reader, list, key) {
  return (await reader.page(list, { key, limit: ENTRIES_OF_EACH })).entries;
}

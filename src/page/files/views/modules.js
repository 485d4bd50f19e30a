// The list of modules, with their tags.

import { note, splitFirst } from "../core/address.js";
import { device } from "../core/schema.js";
import { h } from "../ui/dom.js";
import { Rows } from "../ui/rows.js";
import { count, number } from "../ui/text.js";
import { ModulePane } from "./module.js";
import { readTags } from "./tags.js";

/** @typedef {import("../core/schema.js").Module} Module */

const AT_ONCE = 200;

export class ModulesView {
  /** @type {Map<string, string[]>} */
  #tags = new Map();
  #limit = AT_ONCE;
  #chosen = "";
  #filter = h("input", { type: "search", placeholder: "Filter by name or tag", "aria-label": "Filter modules" });
  #count = h("span.hint");
  #rows = new Rows("Modules", { select: ({ id }) => this.#choose(id, "") });
  #pane = new ModulePane(() => this.refresh());

  constructor() {
    this.#filter.addEventListener("input", () => ((this.#limit = AT_ONCE), this.#draw()));
    this.#filter.addEventListener("keydown", ({ key }) => (key === "ArrowDown" || key === "Enter") && this.#rows.element.focus());
    const list = h("div.column", h("div.toolbar", this.#filter, this.#count), this.#rows.element);
    this.element = h("div.view", h("div.split.list-first", list, this.#pane.element));
  }

  /** @param {string} rest As `MODULE/SCHEMA-PATH`. */
  async show(rest) {
    const [name, path] = splitFirst(rest);
    const chosen = this.#choose(name || this.#chosen || idOf(this.#matching()[0]), path);
    this.#draw();
    this.#rows.reveal(this.#chosen);
    await Promise.all([chosen, this.refresh()]);
  }

  async refresh() {
    this.#tags = await readTags();
    this.#draw();
    this.#pane.showTags(this.#tags);
  }

  #choose(id, path) {
    this.#chosen = id;
    note("modules", id + path);
    return this.#pane.show(id, path);
  }

  /** Those that are only imported come last. */
  #matching() {
    const words = this.#filter.value.toLowerCase().split(/\s+/);
    const matches = (module) => {
      const text = [module.name, ...this.#tagsOf(module)].join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    };
    return device.modules.filter(matches).sort((one, other) => other.implemented - one.implemented);
  }

  /** @param {Module} module */
  #tagsOf({ name, implemented }) {
    return (implemented && this.#tags.get(name)) || [];
  }

  #draw() {
    const all = this.#matching();
    const rowOf = (module) => ({
      id: idOf(module),
      classes: ["module-row"],
      content: [
        h("span.name", { title: module.name }, module.name),
        h("span.preview", module.revision, !module.implemented && " import only", h("span.tags", this.#tagsOf(module).join(" "))),
      ],
    });
    const rows = all.filter((module, at) => at < this.#limit || idOf(module) === this.#chosen).map(rowOf);
    const more = () => ((this.#limit = Infinity), this.#draw());
    if (all.length > rows.length) rows.push({ id: "more", action: more, content: h("span.text", `Show all ${number(all.length)}`) });
    this.#rows.show(rows, this.#chosen);
    this.#count.textContent = count(all.length, "module");
  }
}

/** Only a revision that is not the implemented one needs to be named. @param {Module} [module] */
function idOf(module) {
  if (!module) return "";
  return module.implemented ? module.name : `${module.name}@${module.revision}`;
}

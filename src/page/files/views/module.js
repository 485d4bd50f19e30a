// One module: its tags, its part of the schema tree, and its text.

import { note } from "../core/address.js";
import { invoke, request } from "../core/api.js";
import { describe, has, nodeAt, readSchema } from "../core/schema.js";
import { confirm, toast } from "../ui/dialogs.js";
import { button, chip, factList, h, redraw, replaceKeepingFocus, section, steps } from "../ui/dom.js";
import { prose, schemaParts } from "../ui/facts.js";
import { SchemaTree } from "./schema-tree.js";
import { addressOfTags } from "./tags.js";

const RESET = "ietf-module-tags:reset-tags";

export class ModulePane {
  #head = h("div.module-head");
  #tagList = h("div.chips", { role: "group", "aria-label": "Tags" });
  #details = h("aside.details", { "aria-label": "Details" });
  #tree = new SchemaTree((path) => this.#select(path));
  /** @type {Map<string, string[]>} */
  #tags = new Map();
  #id = "";
  #turn = 0;
  #module;
  element = h("div.column.module-pane", this.#head, h("div.split", this.#tree.element, this.#details));

  /** @param {() => void} changed Told when tags have been reset. */
  constructor(changed) {
    this.changed = changed;
  }

  /** @param {string} id As `NAME` or `NAME@REVISION`. @param {string} path Of the node to select, if any. */
  async show(id, path) {
    this.#id = id;
    const module = await readSchema("", { query: { module: id } }).catch((error) => error);
    if (id !== this.#id) return;
    if (module instanceof Error) {
      this.#details.replaceChildren();
      this.#tree.show([], "");
      return redraw(this.#head, h("p.notice.bad", module.message));
    }
    this.#module = module;
    const editLink = module.implemented && addressOfTags(module);
    const actions = [
      editLink && h("a.button", { href: editLink }, "Edit tags"),
      module.implemented && has(RESET) && button("Reset tags…", () => this.#resetTags(module)),
      button("Source", () => showSource(module)),
    ];
    const title = h("h2", module.name, h("span.count", module.revision));
    replaceKeepingFocus(this.#head, [h("header", title, h("div.actions", actions)), this.#tagList]);
    this.showTags(this.#tags);
    await Promise.all([this.#tree.show(module.children ?? [], path), this.#select(path)]);
  }

  /** @param {Map<string, string[]>} tags */
  showTags(tags) {
    this.#tags = tags;
    const own = (this.#module?.implemented && tags.get(this.#module.name)) || [];
    redraw(this.#tagList, own.length ? own.map((tag) => chip(tag, "annotation")) : h("span.hint", "No tags"));
  }

  async #select(path) {
    const turn = ++this.#turn;
    note("modules", this.#id + path);
    const node = path && (await nodeAt(path));
    const content = node ? nodeParts(await describe(node)) : moduleParts(this.#module);
    if (turn === this.#turn) replaceKeepingFocus(this.#details, content);
  }

  #resetTags({ name, revision, "default-tags": defaults }) {
    const content = h("p", `Tags that were added to it go, and its default tags come back${defaults ? `, such as ${defaults[0]}` : ""}.`);
    confirm(`Reset the tags of ${name}?`, "Reset", content, async () => {
      await invoke(RESET, { name, revision });
      toast(`${name} has its default tags again.`);
      this.changed();
    });
  }
}

function moduleParts(module) {
  const links = (names = []) => names.map((name) => h("div", h("a", { href: `#/modules/${name}` }, name)));
  const facts = factList([
    ["Namespace", h("code", module.namespace)],
    ["Prefix", h("code", module.prefix)],
    ["Use", module.implemented ? "implemented" : "only imported"],
    ["Features", module.features && h("div.chips", module.features.map((name) => chip(name)))],
    ["Deviated by", links(module.deviations)],
  ]);
  return [module.description && prose(module.description), section("Module", facts)];
}

/** @param {import("../core/schema.js").SchemaNode} node */
function nodeParts(node) {
  // A place has keys, so the link leads as far as the first list.
  let target = node;
  for (let above = node.parent; above.parent; above = above.parent) target = above.kind === "list" ? above : target;
  const link = node.role !== "message" && h("a.button", { href: `#/tree/${node.role === "state" ? "data" : "running"}${target.path}` }, "Show the data");
  return [
    h("header", h("h2", node.name), h("div.chips", chip(node.kind), node.role === "state" && chip("state", "state"))),
    link && h("div.actions", link),
    schemaParts(node),
    section("Path", h("div.copyable", h("pre", steps(node.path)))),
  ];
}

async function showSource({ name, revision }) {
  const file = `${name}${revision && `@${revision}`}.yang`;
  const response = await request("GET", `/yang/${file}`, { headers: { Accept: "application/yang" } });
  confirm(file, null, h("pre.source", { tabindex: 0 }, await response.text()));
}

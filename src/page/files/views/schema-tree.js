// A module's part of the schema, with the marks of RFC 8340's diagrams.

import { describe, isMultiple, nodeAt } from "../core/schema.js";
import { nameOf } from "../tree/line.js";
import { chip, h } from "../ui/dom.js";
import { Rows } from "../ui/rows.js";

const LEAVES = ["leaf", "leaf-list", "anydata", "anyxml"];
/** A module with no more top-level nodes than this shows their children at once. */
const FEW = 3;

export class SchemaTree {
  /** @type {import("../core/schema.js").SchemaNode[]} Where the module's parts begin, as the server lists them. */
  #tops = [];
  /** @type {Set<string>} */
  #open = new Set();
  #turn = 0;

  /** @param {(path: string) => void} select */
  constructor(select) {
    const toggle = ({ id }, isOpen) => (isOpen ? this.#open.add(id) : this.#open.delete(id), this.#draw());
    this.rows = new Rows("Schema", { select: ({ id }) => select(id), toggle });
    this.element = this.rows.element;
  }

  /** @param {import("../core/schema.js").SchemaNode[]} tops @param {string} path Of the node to put the cursor on. */
  async show(tops, path) {
    // An augment of the module's own nodes through another's is reached by opening those.
    this.#tops = tops.filter((top) => !tops.some((other) => top.path.startsWith(`${other.path}/`)));
    const isAugment = ({ path }) => path.lastIndexOf("/") > 0;
    this.#tops.sort((one, other) => isAugment(one) - isAugment(other));
    const steps = path.split("/");
    const above = steps.map((_, at) => steps.slice(0, at).join("/"));
    this.#open = new Set([...above, ...(tops.length <= FEW ? tops.map((top) => top.path) : [])]);
    await this.#draw();
    this.rows.reveal(path);
  }

  async #draw() {
    const turn = ++this.#turn;
    const rows = (await Promise.all(this.#tops.map((top) => this.#rowsOf(top, 1)))).flat();
    const none = { id: "none", level: 1, action: () => {}, classes: ["remark"], content: h("span.text", "It adds no nodes to the tree.") };
    if (turn === this.#turn) this.rows.show(rows.length ? rows : [none]);
  }

  async #rowsOf(node, level) {
    const { path, kind } = node;
    const isOpen = LEAVES.includes(kind) ? undefined : this.#open.has(path);
    const parentPath = path.slice(0, path.lastIndexOf("/"));
    const isOptional = (node.type || kind.startsWith("any")) && !node.mandatory && !node.key;
    const content = [
      level === 1 ? h("span.name", node.name) : nameOf(node),
      h("span.mark", isMultiple(node) ? "*" : node.presence ? "!" : isOptional && "?"),
      node.keys && h("span.count", `[${node.keys.join(" ")}]`),
      node.type && h("span.type", node.type.name),
      ["rpc", "action", "notification", "anydata", "anyxml"].includes(kind) && chip(kind, "member"),
      node.role === "state" && node.parent?.role !== "state" && chip("state", "state"),
      node.cases && chip(node.cases.map((one) => `${one.choice}: ${one.case}`).join(", "), "plain", "Its choice and case"),
      node.status && chip(node.status, "off"),
      level === 1 && parentPath && h("span.preview", `in ${parentPath}`),
    ];
    const row = { id: path, level, isOpen, content, classes: ["schema-row", node.role] };
    if (!isOpen) return [row];
    const { children } = await describe(await nodeAt(path));
    return [row, ...(await Promise.all(children.map((child) => this.#rowsOf(child, level + 1)))).flat()];
  }
}

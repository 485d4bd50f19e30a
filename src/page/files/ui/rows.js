// A tree or a list of rows, of which one has the cursor. It is one stop for Tab, and the arrow keys do the rest.

import { h, uniqueId } from "./dom.js";

/**
 * @typedef {object} Row
 * @property {string} id
 * @property {import("./dom.js").Content} content
 * @property {number} [level] From 1.
 * @property {boolean} [isOpen] Undefined if it has no children.
 * @property {string[]} [classes]
 * @property {() => void} [action] It is a command, such as "next page", and stands for nothing to select.
 *
 * @typedef {object} Handlers
 * @property {(row: Row) => void} select
 * @property {(row: Row, isOpen: boolean) => void} [toggle]
 * @property {(row: Row) => void} [activate] On Enter and a double click.
 */

const PAGE_KEYS_MOVE = 15;

export class Rows {
  /** @type {Row[]} */
  rows = [];
  /** @type {string | undefined} The id of the row with the cursor. */
  cursor;
  /** @type {Map<string, HTMLElement>} */
  #elements = new Map();
  #cursorId = uniqueId();

  /** @param {string} label @param {Handlers} handlers With `toggle`, it is a tree. */
  constructor(label, handlers) {
    this.handlers = handlers;
    this.element = h("div.rows", {
      role: handlers.toggle ? "tree" : "listbox",
      tabindex: 0,
      "aria-label": label,
      onkeydown: (event) => this.#press(event),
      onclick: (event) => this.#click(event),
    });
    // A pane that opens below would otherwise cover the row that opened it.
    new ResizeObserver(() => this.reveal(this.cursor)).observe(this.element, { box: "border-box" });
  }

  /** Rows that look the same keep their elements, so a refresh disturbs neither a click nor selected text. @param {Row[]} rows */
  show(rows, cursor = this.cursor) {
    const index = this.#index;
    this.#mark(false);
    const elements = new Map();
    for (const row of rows) {
      const [old, made] = [this.#elements.get(row.id), this.#make(row)];
      elements.set(row.id, old?.isEqualNode(made) ? old : made);
    }
    this.#elements.forEach((old, id) => elements.get(id) === old || old.remove());
    let next = this.element.firstChild;
    for (const element of elements.values()) {
      if (element === next) next = next.nextSibling;
      else this.element.insertBefore(element, next);
    }
    const isLost = !elements.has(cursor) && this.rows[index]?.action;
    [this.rows, this.#elements] = [rows, elements];
    this.cursor = isLost ? rows[Math.min(index, rows.length - 1)]?.id : cursor;
    this.#mark(true);
  }

  /** Puts the cursor on a row, and that in view. @param {string} id */
  reveal(id) {
    this.#mark(false);
    this.cursor = id;
    this.#mark(true);
    this.#elements.get(id)?.scrollIntoView({ block: "nearest" });
  }

  get #index() {
    return this.rows.findIndex((row) => row.id === this.cursor);
  }

  /** @param {Row} row */
  #make({ id, content, level, isOpen, classes = [], action }) {
    const attributes = {
      role: this.handlers.toggle ? "treeitem" : "option",
      class: [...classes, action && "command"].filter(Boolean).join(" "),
      "data-id": id,
      "aria-level": level,
      "aria-expanded": isOpen?.toString(),
      "aria-selected": "false",
    };
    const element = h("div.row", attributes, level && h("span.twisty"), content);
    if (level) element.style.setProperty("--level", level - 1);
    return element;
  }

  #mark(hasCursor) {
    const element = this.#elements.get(this.cursor);
    element?.setAttribute("aria-selected", String(hasCursor));
    for (const [holder, name] of [[element, "id"], [this.element, "aria-activedescendant"]]) {
      if (element && hasCursor) holder.setAttribute(name, this.#cursorId);
      else holder?.removeAttribute(name);
    }
  }

  /** @param {Row | undefined} row */
  #moveTo(row) {
    if (!row) return;
    this.reveal(row.id);
    if (!row.action) this.handlers.select(row);
  }

  /** @param {MouseEvent} event */
  #click({ target, detail }) {
    const id = target.closest(".row")?.dataset.id;
    const row = this.rows.find((row) => row.id === id);
    if (!row) return;
    this.#moveTo(row);
    if (row.action) row.action();
    else if (row.isOpen === undefined) detail === 2 && this.handlers.activate?.(row);
    else if (target.matches(".twisty") || detail === 2) this.handlers.toggle(row, !row.isOpen);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const { rows, handlers } = this;
    const [index, row] = [this.#index, rows[this.#index]];
    const moveBy = (distance) => this.#moveTo(rows[Math.max(0, Math.min(index + distance, rows.length - 1))]);
    const toggle = () => row.isOpen !== undefined && handlers.toggle(row, !row.isOpen);
    const parent = () => rows.findLast((other, at) => at < index && other.level < row.level);
    const moves = {
      ArrowDown: () => moveBy(1),
      ArrowUp: () => moveBy(-1),
      PageDown: () => moveBy(PAGE_KEYS_MOVE),
      PageUp: () => moveBy(-PAGE_KEYS_MOVE),
      Home: () => moveBy(-rows.length),
      End: () => moveBy(rows.length),
    };
    const onRow = row && {
      ArrowRight: () => (row.isOpen ? moveBy(1) : toggle()),
      ArrowLeft: () => (row.isOpen ? toggle() : this.#moveTo(parent())),
      " ": () => (row.action ?? toggle)(),
      Enter: () => (row.action ?? handlers.activate ?? toggle)(row),
    };
    const act = moves[event.key] ?? onRow?.[event.key];
    if (!act) return;
    event.preventDefault();
    act();
  }
}

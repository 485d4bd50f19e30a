// Which entries of a list are on show.

import { pagingOf } from "../data/items.js";
import { number } from "../ui/text.js";

/** @typedef {import("../data/items.js").Item} Item */

const SIZE = 100;

export class Pager {
  /** What a key must contain. */
  filter = "";
  /** @type {{offset: number, cursor?: string}[]} The pages that led here, and last this one. */
  #trail = [];
  /** @type {number | undefined} */
  #total;

  /** @param {import("../data/place.js").Place} list */
  constructor(list) {
    this.list = list;
  }

  /** @param {string} filter */
  narrow(filter) {
    this.filter = filter;
    this.#trail = [];
  }

  /**
   * The entries, and the commands to go before and after them.
   * @param {import("../data/reader.js").Reader} reader
   * @param {Item} known The list as it came with its parent.
   */
  async read(reader, known) {
    const isWhole = known.levels === Infinity || known.json === undefined;
    if (isWhole) {
      const after = pagingOf(known).remaining ? [{ id: "cut", text: "The rest can be read with the list's own filter." }] : [];
      return { entries: known.entries ?? [], before: [], after };
    }
    const start = this.#trail.at(-1) ?? { offset: 0 };
    const page = await reader.page(this.list, { ...start, key: this.filter, limit: SIZE }).catch((error) => {
      if (error.status !== 416) throw error;
      return { entries: [], remaining: 0 };
    });
    if (!page.entries.length && this.#trail.length) {
      // The entry that the page began with has gone, or all from there on.
      this.#trail.pop();
      if (start.cursor) this.#trail.push({ offset: start.offset });
      return this.read(reader, known);
    }
    return { entries: page.entries, ...this.#commands(start, page) };
  }

  #commands({ offset }, { entries, remaining, next }) {
    const end = offset + entries.length;
    // After a cursor the server does not count, but it did for the first page.
    const total = typeof remaining === "number" ? end + remaining : this.#trail.length ? this.#total : undefined;
    this.#total = total;
    const range = `${number(offset + 1)}–${number(end)}${total ? ` of ${number(total)}` : ""}`;
    const lastOffset = total && Math.floor((total - 1) / SIZE) * SIZE;
    const goTo = (start) => () => this.#trail.push(start);
    const goBack = () => {
      this.#trail.pop();
      if ((this.#trail.at(-1)?.offset ?? 0) !== offset - SIZE) this.#trail.push({ offset: Math.max(0, offset - SIZE) });
    };
    const before = [
      this.filter && { id: "filter", text: `Only keys with “${this.filter}”. Show all`, action: () => this.narrow("") },
      offset > SIZE && { id: "first", text: "First page", action: () => (this.#trail = []) },
      offset > 0 && { id: "previous", text: `Previous page (showing ${range})`, action: goBack },
    ];
    const after = [
      remaining && { id: "next", text: `Next page (showing ${range})`, action: goTo({ offset: end, cursor: next }) },
      lastOffset > end && { id: "last", text: "Last page", action: goTo({ offset: lastOffset }) },
    ];
    return { before: before.filter(Boolean), after: after.filter(Boolean) };
  }
}

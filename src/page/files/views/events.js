// The live feed of notifications.

import { feed } from "../core/feed.js";
import { nodeAt } from "../core/schema.js";
import { itemIn } from "../data/items.js";
import { parsePlace, top } from "../data/place.js";
import { lineElement, linesOf } from "../ui/diff.js";
import { chip, factList, h, replaceKeepingFocus, section, steps } from "../ui/dom.js";
import { Rows } from "../ui/rows.js";
import { count, localName, recentTime } from "../ui/text.js";

/** @typedef {import("../core/feed.js").FeedEvent} FeedEvent */

const CONFIG_CHANGE = "ietf-netconf-notifications:netconf-config-change";
const LINKED_EDITS = 50;

export class EventsView {
  /** @type {FeedEvent | undefined} Without it, the newest is followed. */
  #chosen;
  #shown;
  #filter = h("input", { type: "search", placeholder: "Filter events", "aria-label": "Filter events" });
  #count = h("span.hint");
  #rows = new Rows("Events", {
    select: ({ id }) => this.#showEvent((this.#chosen = feed.events.find((event) => String(event.number) === id))),
  });
  #details = h("aside.details", { "aria-label": "Details" });

  constructor() {
    this.#filter.addEventListener("input", () => this.refresh());
    const list = h("div.column", h("div.toolbar", this.#filter, this.#count), this.#rows.element);
    this.element = h("div.view", h("div.split", list, this.#details));
    feed.addEventListener("change", () => feed.state !== "live" && this.refresh());
  }

  show() {
    this.#chosen = undefined;
    return this.refresh();
  }

  async refresh() {
    const wanted = this.#filter.value.toLowerCase();
    const events = feed.events.filter((event) => `${event.name} ${gistOf(event)}`.toLowerCase().includes(wanted));
    const rows = events.map((event) => ({
      id: String(event.number),
      content: [h("time", recentTime(event.time)), h("span.name", localName(event.name)), h("span.preview", gistOf(event))],
    }));
    const remark = feed.trouble || (!rows.length && "Nothing yet. Events appear here as they happen.");
    if (remark) rows.unshift({ id: "remark", action: () => {}, classes: ["remark"], content: h("span.text", remark) });
    const event = this.#chosen ?? events[0];
    this.#rows.show(rows, String(event?.number));
    this.#count.textContent = count(events.length, "event");
    await this.#showEvent(event);
  }

  /** @param {FeedEvent} [event] */
  async #showEvent(event) {
    if (event === this.#shown) return;
    this.#shown = event;
    const content = event && (await partsOf(event));
    if (event === this.#shown) replaceKeepingFocus(this.#details, content);
  }
}

/** Only the protocol's own are summed up, since another's values may be secret. @param {FeedEvent} event */
function gistOf({ name, content }) {
  const body = content[name];
  if (name === CONFIG_CHANGE) {
    const { edit = [], datastore = "running" } = body;
    // No target can name an entry whose key has both kinds of quote.
    const first = edit[0] && `${edit[0].operation} ${edit[0].target ?? "a node"}${edit.length > 1 ? ` and ${edit.length - 1} more` : ""}`;
    return [body["changed-by"]?.username ?? "(server)", datastore, first].filter(Boolean).join(" · ");
  }
  if (!name.startsWith("ietf-netconf-notifications:")) return name.split(":")[0];
  const session = body["session-id"] && `session ${body["session-id"]}`;
  return [body.username, session, body["termination-reason"], body["confirm-event"]].filter(Boolean).join(" · ");
}

/** @param {FeedEvent} event */
async function partsOf({ name, time, content }) {
  const node = await nodeAt(name);
  const lines = node ? await linesOf(itemIn(top.child(node), content), " ") : [];
  const { edit = [], datastore = "running" } = name === CONFIG_CHANGE ? content[name] : {};
  const link = async ({ target }) => h("a.path", { href: `#/tree/${datastore}${(await parsePlace(target)).place.id}` }, steps(target));
  const links = await Promise.all(edit.filter(({ target }) => target).slice(0, LINKED_EDITS).map(link));
  return [
    h("header", h("h2", localName(name)), h("div.chips", chip("notification"))),
    factList([["Module", name.split(":")[0]], ["Time", time]]),
    links.length > 0 && section("Changed", h("div.stack", links)),
    section("Content", h("div.listing", lines.map(lineElement))),
  ];
}

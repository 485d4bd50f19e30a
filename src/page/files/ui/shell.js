// The bar at the top, the choice of view, and keeping that view fresh.

import { go, takeAddress } from "../core/address.js";
import { login } from "../core/api.js";
import { feed } from "../core/feed.js";
import { device } from "../core/schema.js";
import { allChanges, pending } from "../edit/changes.js";
import { Search } from "../tree/search.js";
import { TreeView } from "../tree/view.js";
import { EventsView } from "../views/events.js";
import { HistoryView } from "../views/history.js";
import { ModulesView } from "../views/modules.js";
import { SessionsView } from "../views/sessions.js";
import { confirm } from "./dialogs.js";
import { button, chip, h } from "./dom.js";
import { showKeys } from "./keys.js";
import { logOut } from "./login.js";
import { count } from "./text.js";
import { switchTheme } from "./theme.js";

/**
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {(rest: string) => Promise<void>} show Goes to the place that the address has after the view's name.
 * @property {() => Promise<void>} refresh
 * @property {boolean} [needsPolling] No event tells of changes in what it shows.
 */

const POLL_MILLISECONDS = 5000;
/** Access rules may keep the events of changes from a user, who cannot tell. */
const SLOW_POLL_MILLISECONDS = 60000;
const PAUSE_MILLISECONDS = 250;

export function showShell() {
  const tree = new TreeView();
  /** @type {Record<string, View>} */
  const views = { tree, history: new HistoryView(), modules: new ModulesView(), sessions: new SessionsView(), events: new EventsView() };
  const names = Object.keys(views);
  const title = (name) => name[0].toUpperCase() + name.slice(1);
  const tabs = names.map((name) => h("a", { href: `#/${name}` }, title(name)));
  const [search, main] = [new Search(tree), h("main")];
  document.body.prepend(h("header.top", brand(), h("nav", { "aria-label": "Views" }, tabs), search.element, status()), main);

  let shown = tree;
  const route = async () => {
    const { view: name, rest } = takeAddress();
    if (!names.includes(name)) return location.replace("#/tree");
    tabs.forEach((tab, at) => (tab.ariaCurrent = names[at] === name ? "page" : null));
    document.title = `${title(name)} · ${location.host} · yangd`;
    shown = views[name];
    if (main.firstChild !== shown.element) main.replaceChildren(shown.element);
    (main.querySelector(".rows") ?? shown.element).focus({ preventScroll: true });
    await shown.show(rest);
  };
  addEventListener("hashchange", route);
  route();
  keepFresh(() => shown);

  const shortcuts = { "/": () => search.focus(), "?": showKeys };
  names.forEach((name, at) => (shortcuts[at + 1] = () => go(name)));
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, textarea, select, dialog")) return;
    if (!Object.hasOwn(shortcuts, event.key)) return;
    event.preventDefault();
    shortcuts[event.key]();
  });

  const badge = tabs[0].appendChild(chip("", "changed", "Changes that are not yet applied"));
  pending.addEventListener("change", () => (badge.textContent = String(pendingCount() || "")));
  addEventListener("beforeunload", (event) => pendingCount() && event.preventDefault());
}

const pendingCount = () => allChanges().reduce((sum, changes) => sum + changes.list.length, 0);

const brand = () => h("h1.brand", h("img", { src: "/page/style/icon.svg", alt: "" }), h("span", "yangd"));

function status() {
  const light = h("a.live", { href: "#/events" });
  const showState = () => {
    light.dataset.state = feed.state;
    light.title = feed.trouble || "The page follows the server's events.";
    light.replaceChildren(h("span", feed.state === "off" ? "no events" : feed.state));
  };
  feed.addEventListener("change", showState);
  showState();
  const leave = async () => {
    const loss = h("p", `${count(pendingCount(), "change")} will be lost.`);
    if (pendingCount() && !(await confirm("Log out?", "Log out", loss))) return;
    allChanges().forEach((changes) => changes.forget(changes.list));
    logOut();
  };
  return h(
    "div.status",
    light,
    button("?", showKeys, { class: "quiet icon wide-only", "aria-label": "Keyboard shortcuts", title: "Keyboard shortcuts" }),
    button("", switchTheme, { class: "quiet icon theme", "aria-label": "Light or dark", title: "Light or dark" }),
    h("span.user", { title: device.user }, device.user),
    login.header && button("Log out", leave, { class: "quiet" }),
  );
}

/** One refresh at a time, with a pause after each, however fast events come. @param {() => View} shown */
function keepFresh(shown) {
  let [isDue, isBusy] = [false, false];
  const refresh = async () => {
    isDue = true;
    if (isBusy) return;
    for (isBusy = true; isDue; await new Promise((resume) => setTimeout(resume, PAUSE_MILLISECONDS))) {
      isDue = false;
      // The view says what is wrong in its own place, and the light says that the server is gone.
      await shown().refresh().catch((error) => error.faults || console.error(error));
    }
    isBusy = false;
  };
  feed.addEventListener("change", () => feed.state === "live" && refresh());
  setInterval(() => !document.hidden && (shown().needsPolling || feed.state === "off") && refresh(), POLL_MILLISECONDS);
  setInterval(() => !document.hidden && refresh(), SLOW_POLL_MILLISECONDS);
}

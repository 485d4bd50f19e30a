// NETCONF sessions, and the locks that they hold.

import { read } from "../core/api.js";
import { has } from "../core/schema.js";
import { chip, h, redraw, section, table } from "../ui/dom.js";
import { localName, localTime, number } from "../ui/text.js";

const STATE = "ietf-netconf-monitoring:netconf-state";

export class SessionsView {
  element = h("div.view.sheet", { tabindex: -1 });
  /** No event tells of a lock. */
  needsPolling = true;

  show() {
    return this.refresh();
  }

  async refresh() {
    if (!has(STATE)) return redraw(this.element, h("p.hint", "This server does not report its sessions."));
    try {
      const part = async (name) => (await read(`/restconf/data/${STATE}/${name}`))?.[`ietf-netconf-monitoring:${name}`];
      const [sessions, datastores] = await Promise.all([part("sessions"), part("datastores")]);
      redraw(this.element, parts(sessions?.session ?? [], datastores?.datastore ?? []));
    } catch (error) {
      redraw(this.element, h("p.notice.bad", error.message));
    }
  }
}

function parts(sessions, datastores) {
  const locks = datastores.flatMap(({ name, locks = {} }) =>
    [locks["global-lock"] ?? [], locks["partial-lock"] ?? []].flat().map((lock) => ({ name, ...lock })),
  );
  const counter = (amount) => amount !== undefined && number(amount);
  const sessionRow = (session) => [
    session["session-id"],
    h("b", session.username),
    session["source-host"],
    localName(session.transport ?? ""),
    localTime(session["login-time"]),
    counter(session["in-rpcs"]),
    counter(session["out-rpc-errors"]),
    counter(session["out-notifications"]),
    locks.filter((lock) => lock["locked-by-session"] === session["session-id"]).map(({ name }) => chip(name, "changed")),
  ];
  const lockRow = (lock) => [
    h("b", lock.name),
    lock["locked-node"]?.map((path) => h("code", path)) ?? "all of it",
    lock["locked-by-session"],
    sessions.find((session) => session["session-id"] === lock["locked-by-session"])?.username,
    localTime(lock["locked-time"]),
  ];
  const headings = ["Id", "User", "From", "Transport", "Since", "Requests", "Errors", "Notifications", "Locks"];
  return [
    section("Sessions", table(headings, sessions.map(sessionRow), "No NETCONF session that you may see. RESTCONF and this page need none.")),
    section("Locks", table(["Datastore", "What", "Session", "User", "Since"], locks.map(lockRow), "No lock that you may see.")),
  ];
}

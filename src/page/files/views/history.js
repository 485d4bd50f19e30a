// Who changed what and when, each change as a diff, and rollback.

import { go, note } from "../core/address.js";
import { invoke, read } from "../core/api.js";
import { device, has } from "../core/schema.js";
import { confirm, toast } from "../ui/dialogs.js";
import { patchDiff } from "../ui/diff.js";
import { button, chip, factList, h, replaceKeepingFocus, section } from "../ui/dom.js";
import { Rows } from "../ui/rows.js";
import { localTime } from "../ui/text.js";

/** @typedef {{id: string, time: string, user?: string, operation?: string, comment?: string}} Commit */

const COMMITS = "/restconf/data/yangd-history:history/commit";
const AT_ONCE = 100;

export class HistoryView {
  /** @type {Commit[]} Newest first. */
  #commits = [];
  #limit = AT_ONCE;
  /** Empty while the newest is followed. */
  #chosen = "";
  #shown = "";
  #turn = 0;
  #rows = new Rows("Commits", { select: ({ id }) => this.#choose(id) });
  #details = h("aside.details", { "aria-label": "Details" });
  element = h("div.view", h("div.split.even", this.#rows.element, this.#details));

  /** @param {string} id */
  async show(id) {
    this.#chosen = id;
    await this.refresh();
    this.#rows.reveal(this.#rows.cursor);
  }

  async refresh() {
    const turn = ++this.#turn;
    const query = device.offers.has("paging") ? { direction: "backwards", limit: this.#limit + 1 } : {};
    const found = has("yangd-history:history") && read(COMMITS, query);
    const reply = await Promise.resolve(found).catch((error) => error);
    if (turn !== this.#turn) return;
    const all = reply?.["yangd-history:commit"] ?? [];
    if (!query.direction) all.reverse();
    this.#commits = all.slice(0, this.#limit);
    const more = () => ((this.#limit += AT_ONCE), this.refresh());
    const rows = this.#commits.map(rowOf);
    if (all.length > this.#limit) rows.push({ id: "more", action: more, content: h("span.text", "Show older commits") });
    const why = reply instanceof Error ? reply.message : "The server keeps no commit that you may read.";
    if (!rows.length) rows.push({ id: "none", action: () => {}, classes: ["remark"], content: h("span.text", why) });
    const id = this.#chosen || this.#commits[0]?.id;
    this.#rows.show(rows, id);
    await this.#showCommit(id);
  }

  #choose(id) {
    this.#chosen = id;
    note("history", id);
    this.#showCommit(id);
  }

  /** @param {string} [id] */
  async #showCommit(id = "") {
    const isNewest = id === this.#commits[0]?.id;
    const shown = `${id} ${isNewest}`;
    if (shown === this.#shown) return;
    this.#shown = shown;
    const content = id && (await this.#describe(id, isNewest).catch((error) => h("p.notice.bad", error.message)));
    if (shown === this.#shown) replaceKeepingFocus(this.#details, content);
  }

  async #describe(id, isNewest) {
    const known = this.#commits.find((commit) => commit.id === id);
    const commit = known ?? (await read(`${COMMITS}=${encodeURIComponent(id)}`))?.["yangd-history:commit"][0];
    if (!commit) return h("p.notice.bad", `There is no commit ${id} that you may read. Older ones are dropped.`);
    const diff = async () => (await patchDiff((limit) => editsOf(id, limit), "running")) ?? h("p.hint", "It changed nothing that you may read.");
    const actions = [
      !isNewest && button("Roll back to here…", () => rollBack(commit, "running")),
      !isNewest && device.datastores.includes("candidate") && button("Load into candidate…", () => rollBack(commit, "candidate")),
    ];
    return [
      h("header", h("h2", `Commit ${id}`), isNewest && h("div.chips", chip("running now", "state"))),
      commit.comment && h("div.prose", h("p.kept", commit.comment)),
      factList([["User", userOf(commit)], ["Time", h("time", { title: commit.time }, localTime(commit.time))], ["Operation", commit.operation]]),
      !isNewest && h("div.actions", actions),
      section("Changes", await diff().catch((error) => h("p.notice.bad", error.message))),
    ];
  }
}

/** @param {string} id @param {number} limit */
async function editsOf(id, limit) {
  const output = await invoke("yangd-history:get-commit", { id, limit, "with-source-values": [null] });
  const edits = output["yang-patch"]?.edit ?? [];
  return { edits, total: edits.length + Number(output.remaining ?? 0) };
}

/** @param {Commit} commit */
const userOf = ({ user }) => user || "(server)";

/** @param {Commit} commit */
function rowOf(commit) {
  const { id, time, operation, comment } = commit;
  const content = [h("span.id", id), h("time", localTime(time)), h("span.who", userOf(commit)), operation && chip(operation), h("span.preview.plain", comment)];
  return { id, content, classes: ["commit"] };
}

/** @param {Commit} commit @param {string} datastore */
async function rollBack({ id, time }, datastore) {
  const isRunning = datastore === "running";
  const effect = isRunning ? "Every later change is undone, in a new commit." : "What candidate holds now is replaced. You can then review and commit it.";
  const comment = h("input", { "aria-label": "Comment", value: `Roll back to commit ${id}` });
  const content = [h("p", `This brings back the configuration of ${localTime(time)}. ${effect}`), isRunning && comment];
  const [question, verb] = isRunning ? [`Roll back to commit ${id}?`, "Roll back"] : [`Load commit ${id} into candidate?`, "Load"];
  if (!(await confirm(question, verb, content, () => invoke("yangd-history:rollback", { id, datastore, comment: comment.value || undefined })))) return;
  toast(`${isRunning ? "Running" : "Candidate"} is now as after commit ${id}.`);
  go(isRunning ? "history" : "tree/candidate");
}

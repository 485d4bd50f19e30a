// What is done to a datastore as a whole: committing and discarding candidate, and saving to startup.

import { invoke } from "../core/api.js";
import { has, nodeAt } from "../core/schema.js";
import { changesTo } from "../edit/changes.js";
import { confirm, toast } from "../ui/dialogs.js";
import { patchDiff } from "../ui/diff.js";
import { button, h } from "../ui/dom.js";
import { count } from "../ui/text.js";

const COMPARE = "ietf-nmda-compare:compare";
const COMMENT = "yangd-history:comment";

/** @param {import("../data/stores.js").Store} store @param {() => void} done */
export function storeActions({ name }, done) {
  const action = (label, ask) => button(label, async () => (await ask()) && done());
  if (name === "candidate") return [action("Commit…", commit), action("Discard candidate…", discard)];
  return name === "startup" ? [action("Copy running here…", save)] : [];
}

async function commit() {
  const takesComment = await nodeAt(`/ietf-netconf:commit/input/${COMMENT}`);
  const comment = h("input", { "aria-label": "Comment", placeholder: "Comment: why this change?", autofocus: true });
  const { length } = changesTo("candidate").list;
  const reminder = length > 0 && h("p.notice.warning", `Not applied to candidate yet, and so not included: ${count(length, "change")}.`);
  const content = [reminder, await difference("running", "candidate"), takesComment && comment];
  return confirm("Commit candidate to running?", "Commit", content, async () => {
    await invoke("ietf-netconf:commit", comment.value ? { [COMMENT]: comment.value } : undefined);
    toast("Committed candidate to running.");
  });
}

async function discard() {
  const content = [h("p", "Candidate is shared, so others' changes in it go too."), await difference("running", "candidate")];
  return confirm("Make candidate the same as running?", "Discard", content, () => invoke("ietf-netconf:discard-changes"));
}

async function save() {
  const input = { source: { running: [null] }, target: { startup: [null] } };
  return confirm("Copy running to startup?", "Copy", await difference("startup", "running"), async () => {
    await invoke("ietf-netconf:copy-config", input);
    toast("Copied running to startup.");
  });
}

/** How `target` differs from `source`, if the server can tell and the user may ask. */
async function difference(source, target) {
  if (!has(COMPARE)) return null;
  try {
    const output = await invoke(COMPARE, { source: `ietf-datastores:${source}`, target: `ietf-datastores:${target}` });
    const edits = output.differences?.["yang-patch"]?.edit ?? [];
    const diff = await patchDiff(async () => ({ edits, total: edits.length }), target);
    return diff ?? h("p.hint", `Nothing that you may read differs between ${source} and ${target}.`);
  } catch (error) {
    return h("p.hint", `The difference cannot be shown: ${error.message}`);
  }
}

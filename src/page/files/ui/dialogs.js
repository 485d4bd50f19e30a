// Questions, and brief messages.

import { button, h } from "./dom.js";

const TOAST_MILLISECONDS = { good: 3500, bad: 10000 };

const toasts = h("div.toasts", { role: "status" });
document.body.append(toasts);

/** @param {string} message @param {"good" | "bad"} [kind] */
export function toast(message, kind = "good") {
  const element = h(`p.toast.${kind}`, { onclick: () => element.remove() }, message);
  toasts.replaceChildren(element);
  setTimeout(() => element.remove(), TOAST_MILLISECONDS[kind]);
}

/** @param {Error} error */
export function report(error) {
  if (!error?.faults) console.error(error);
  toast(error?.message ?? String(error), "bad");
}

/** @param {string} text @param {string} what */
export async function copy(text, what) {
  await navigator.clipboard.writeText(text);
  toast(`${what} copied.`);
}

/**
 * @param {string} question
 * @param {string | null} verb On the button that says yes. Without it there is only Close.
 * @param {import("./dom.js").Content} content
 * @param {() => Promise<unknown>} [act] Done on yes. If it fails, the dialog stays and says why.
 * @returns {Promise<boolean>}
 */
export function confirm(question, verb, content, act = async () => {}) {
  const complaint = h("p.complaint", { role: "alert" });
  const yes = verb && h("button.primary", verb);
  const onsubmit = (event) => {
    event.preventDefault();
    if (yes.ariaBusy) return;
    yes.ariaBusy = "true";
    const fail = (error) => ((complaint.textContent = error.message), (yes.ariaBusy = null));
    act().then(() => dialog.close("yes"), fail);
  };
  const buttons = h("div.actions", button(verb ? "Cancel" : "Close", () => dialog.close()), yes);
  const form = h("form", { onsubmit }, h("h2", question), h("div.content", content), complaint, buttons);
  const dialog = h("dialog", { "aria-label": question }, form);
  dialog.addEventListener("click", (event) => event.target.closest("a") && dialog.close());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((answer) => dialog.addEventListener("close", () => (dialog.remove(), answer(dialog.returnValue === "yes"))));
}

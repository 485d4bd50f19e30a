// The login form. A client certificate, or a login that the browser has already, makes it needless.

import { login } from "../core/api.js";
import { forget, keep, recall } from "../core/keepsake.js";
import { readSchema } from "../core/schema.js";
import { h } from "./dom.js";

/** @returns {Promise<any>} The top of the schema, which is the first thing that a login gives. */
export async function logIn() {
  login.header = recall();
  const outline = await readSchema("").catch((error) => ask(error.status === 401 ? "" : error.message));
  let renewal = null;
  const renew = async () => {
    const again = await ask("The server no longer takes your login. What you have typed is kept.", outline.user);
    if (again.user !== outline.user) location.reload();
  };
  login.renew = () => (renewal ??= renew().finally(() => (renewal = null)));
  return outline;
}

export function logOut() {
  forget();
  location.replace("/");
}

function ask(message, user = "") {
  const name = h("input", { autocomplete: "username", autocapitalize: "off", spellcheck: "false", required: true, value: user });
  const password = h("input", { type: "password", autocomplete: "current-password" });
  const complaint = h("p.complaint", { role: "alert" }, message);
  const submit = h("button.primary", "Log in");
  const form = h(
    "form",
    h("h1.brand", h("img", { src: "/page/style/icon.svg", alt: "" }), "yangd"),
    h("p.hint", location.host),
    h("label.field", h("span.label", "User"), name),
    h("label.field", h("span.label", "Password"), password),
    complaint,
    submit,
  );
  const dialog = h("dialog.login", { "aria-label": "Log in", closedby: "none" }, form);
  document.body.append(dialog);
  dialog.showModal();
  forget();
  return new Promise((resolve) => {
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (submit.ariaBusy) return;
      submit.ariaBusy = "true";
      const header = `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${name.value}:${password.value}`)))}`;
      try {
        const outline = await readSchema("", { headers: { Authorization: header } });
        login.header = header;
        keep(header);
        dialog.remove();
        resolve(outline);
      } catch (error) {
        complaint.textContent = error.status === 401 ? "Wrong user name or password." : error.message;
        submit.ariaBusy = null;
        password.select();
      }
    });
  });
}

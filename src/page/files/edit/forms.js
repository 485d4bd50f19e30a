// The forms that set a value and add an entry.

import { describe, isAny } from "../core/schema.js";
import { isSet, textOf } from "../data/items.js";
import { h } from "../ui/dom.js";
import { controlFor } from "./controls.js";
import { valueOf } from "./values.js";

/**
 * @typedef {import("../tree/model.js").TreeModel} TreeModel
 * @typedef {import("../tree/model.js").Line} Line
 * @typedef {import("../data/place.js").Place} Place
 */

/** @param {TreeModel} tree @param {Line} line @param {() => void} done */
export function valueForm(tree, line, done) {
  const { item } = line;
  const { place } = item;
  const { store, changes } = tree;
  // The value on the screen now, even if another arrives while the user types.
  const seen = valueOf(item);
  const control = controlFor({ place, store }, changes.at(place, "set")?.value ?? seen);
  const fields = h(isAny(place.node) ? "div.stack" : "div.inline", control.element, h("button.primary", "Set"));
  return form(`Set ${place.node.name}`, fields, async () => {
    const value = control.read();
    await tree.createAbove(line);
    changes.set(place, value, seen);
    done();
  });
}

/** Asks for the keys and the mandatory leaves. @param {TreeModel} tree @param {Line} line @param {(entry: Place) => void} done */
export async function entryForm(tree, line, done) {
  const list = line.item.place;
  const { node } = list;
  const { store, changes } = tree;
  const isNeeded = (child) => child.mandatory && child.type && child.role === "config" && !child.cases && !child.when;
  const keys = node.keys?.map((name) => node.children.find((child) => child.step === name)) ?? [node];
  const leaves = await Promise.all([...keys, ...node.children.filter((child) => !child.key && isNeeded(child))].map(describe));
  const controls = leaves.map((leaf) => controlFor({ place: leaf === node ? list : list.child(leaf), store }, null));
  const fields = controls.map((control, at) => h("div.field", h("span.label", leaves[at].name), control.element));
  return form(`Add to ${node.name}`, h("div.stack", fields, h("button.primary", "Add entry")), async () => {
    const values = controls.map((control, at) => {
      try {
        return control.read();
      } catch (error) {
        throw new RangeError(`${leaves[at].name}: ${error.message}`);
      }
    });
    const entry = list.entry(values.slice(0, keys.length).map((value) => textOf(value.json)));
    if (changes.at(entry, "create") || (await exists(tree, entry))) throw new RangeError("There is such an entry already.");
    await tree.createAbove(line);
    changes.create(entry, values.slice(0, keys.length));
    leaves.forEach((leaf, at) => at >= keys.length && changes.set(entry.child(leaf), values[at], null));
    done(entry);
  });
}

/** A key that does not fit its type is refused here, with the server's own words. */
async function exists(tree, entry) {
  return isSet(await tree.reader.item(entry));
}

function form(label, fields, submit) {
  const complaint = h("p.complaint", { role: "alert" });
  const onsubmit = (event) => {
    event.preventDefault();
    complaint.textContent = "";
    submit().catch((error) => (complaint.textContent = error.message));
  };
  return h("form.editor", { "aria-label": label, onsubmit }, fields, complaint);
}

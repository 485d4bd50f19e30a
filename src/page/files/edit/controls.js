// A control for each type.

import { parseExactly } from "../core/api.js";
import { isAny } from "../core/schema.js";
import { textOf } from "../data/items.js";
import { h, uniqueId } from "../ui/dom.js";
import { referents } from "./referents.js";
import { encode } from "./values.js";

/**
 * @typedef {import("./values.js").Value} Value
 * @typedef {import("../core/schema.js").Member} Member
 * @typedef {{place: import("../data/place.js").Place, store: import("../data/stores.js").Store}} Site
 * @typedef {{element: HTMLElement, text: () => string}} Input
 * @typedef {{element: HTMLElement, read: () => Value}} Control `read` throws if the value cannot be right.
 */

/** @param {Site} site Its node must have been described. @param {Value | null} value @returns {Control} */
export function controlFor(site, value) {
  const { node } = site.place;
  if (isAny(node)) return jsonControl(node, value);
  const text = node.secret ? "" : value ? textOf(value.json) : (node.default?.[0] ?? "");
  if (node.type.union) return unionControl(site, text, value?.member);
  const input = inputFor(site, node.type.members, text);
  return { element: input.element, read: () => ({ json: encode(node.type.members, input.text()) }) };
}

/** The member is chosen first, and decides the control. */
function unionControl(site, text, stored = "") {
  const { name, type } = site.place.node;
  const names = [...new Set(type.members.map((member) => member.name))];
  const options = [h("option", { value: "" }, "first that fits"), ...names.map((name) => h("option", { value: name }, name))];
  const chooser = h("select.member", { "aria-label": `Member of ${name}` }, options);
  chooser.value = stored;
  const members = () => type.members.filter((member) => !chooser.value || member.name === chooser.value);
  let input = inputFor(site, members(), text);
  chooser.addEventListener("change", () => {
    const next = inputFor(site, members(), input.text());
    input.element.replaceWith(next.element);
    input = next;
  });
  const read = () => ({ json: encode(members(), input.text()), member: chooser.value || undefined });
  return { element: h("div.union", input.element, chooser), read };
}

/** @param {Site} site @param {Member[]} members @param {string} text @returns {Input} */
function inputFor(site, members, text) {
  const { node } = site.place;
  const [first] = members;
  const allAre = (...bases) => members.every(({ base }) => bases.includes(base));
  if (node.secret) return secretInput(node, members);
  if (allAre("empty")) return { element: h("span.hint", "It has no value: it is there or not."), text: () => "" };
  if (members.length === 1 && first.base === "bits") return bitsInput(node, first.names ?? [], text);
  if (allAre("boolean", "enumeration", "identityref")) return choiceInput(node, members.flatMap(namesOf), text);
  const common = { "aria-label": node.name, spellcheck: "false", autocomplete: "off", autocapitalize: "off" };
  // Only free text may hold a line break, which an `input` would drop.
  if (text.includes("\n") || (allAre("string", "binary") && members.every((one) => !one.leafref && !one.patterns))) {
    const area = h("textarea", { ...common, rows: 1, onkeydown: submitOnEnter }, text);
    // A `textarea` makes every line break a line feed.
    const unchanged = area.value;
    return { element: area, text: () => (area.value === unchanged ? text : area.value) };
  }
  // Not `type=number`, which would round a 64-bit integer.
  const list = h("datalist", { id: uniqueId() });
  const placeholder = members.length === 1 && first.range;
  const input = h("input", { ...common, value: text, placeholder, list: list.id });
  const suggest = (values) => list.append(...values.map((value) => h("option", { value })));
  suggest(members.flatMap(namesOf));
  members.filter((member) => member.leafref?.target).forEach((member) => referents(site, member).then(suggest, () => {}));
  return { element: h("span.grow", input, list), text: () => input.value };
}

const namesOf = ({ base, names = [] }) => (base === "boolean" ? ["true", "false"] : names);

/** Identities are grouped by module, so that typing a name's first letters finds it. */
function choiceInput(node, names, text) {
  const hasIdentities = node.type.members.some(({ base }) => base === "identityref");
  const groups = Map.groupBy(names, (name) => (hasIdentities && name.includes(":") ? name.split(":")[0] : ""));
  const options = [...groups].flatMap(([module, names]) => {
    if (!module) return names.map((name) => h("option", { value: name }, name));
    const sorted = names.toSorted((one, other) => one.localeCompare(other));
    return h("optgroup", { label: module }, sorted.map((name) => h("option", { value: name }, name.split(":")[1])));
  });
  const select = h("select", { "aria-label": node.name, onkeydown: submitOnEnter }, options);
  select.value = text;
  return { element: select, text: () => select.value };
}

function bitsInput(node, names, text) {
  const boxes = names.map((name) => h("input", { type: "checkbox", value: name, checked: text.split(" ").includes(name) }));
  const element = h("div.bits", { role: "group", "aria-label": node.name }, boxes.map((box) => h("label", box, box.value)));
  return { element, text: () => boxes.flatMap((box) => (box.checked ? [box.value] : [])).join(" ") };
}

/** A password is marked as clear text, which has the server hash it. */
function secretInput(node, members) {
  const isHashed = members.every((member) => member["crypt-hash"]);
  const placeholder = isHashed ? "A new password, or its hash" : "A new value";
  const input = h("input", { type: "password", "aria-label": node.name, autocomplete: "new-password", placeholder });
  const text = () => {
    if (!input.value) throw new RangeError("Type the new value.");
    return isHashed && !/^\$[0156]\$/.test(input.value) ? `$0$${input.value}` : input.value;
  };
  return { element: input, text };
}

function jsonControl(node, value) {
  const text = JSON.stringify(value ? value.json : {}, null, 2);
  const area = h("textarea.tall", { "aria-label": node.name, spellcheck: "false" }, text);
  return { element: area, read: () => ({ json: parseExactly(area.value) }) };
}

function submitOnEnter(event) {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  event.target.form.requestSubmit();
}

// Making elements. Text only ever becomes a text node or an attribute's value.

/** @typedef {Node | string | number | null | undefined | false | Content[]} Content */

let ids = 0;

export const uniqueId = () => `id-${++ids}`;

/**
 * @param {string} selector A tag and its classes: `div.row.open`.
 * @param {...(Content | Record<string, any>)} content First, if need be, the attributes; `on...` ones are listeners.
 * @returns {HTMLElement}
 */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isGiven(value)) element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length) element.classList.add(...classes);
  element.append(...flatten(content));
  return element;
}

/** @param {Content} label @param {(event: Event) => void} onclick @param {Record<string, any>} [attributes] */
export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

/** A small label beside a name or a value. @param {Content} text @param {string} [kind] @param {string} [title] */
export const chip = (text, kind = "plain", title) => h(`span.chip.${kind}`, { title }, text);

/** A path or URL that breaks into lines between its steps. @param {string} text */
export const steps = (text) => text.split(/(?=\/)/).map((step) => h("span.step", step));

/** @param {string} title @param {...Content} content */
export const section = (title, ...content) => h("section.part", h("h3", title), content);

/** Leaves out the facts that have no value. @param {[Content, Content][]} facts */
export function factList(facts) {
  const given = facts.filter(([, value]) => flatten([value]).some((part) => part !== ""));
  return given.length > 0 && h("dl.facts", given.map(([name, value]) => [h("dt", name), h("dd", value)]));
}

/** @param {string[]} headings @param {Content[][]} rows @param {string} whenEmpty */
export function table(headings, rows, whenEmpty) {
  if (!rows.length) return h("p.hint", whenEmpty);
  const body = rows.map((cells) => h("tr", cells.map((cell, at) => h("td", { "data-label": headings[at] }, cell))));
  return h("table", h("thead", h("tr", headings.map((heading) => h("th", heading)))), h("tbody", body));
}

/**
 * Gives `parent` new children, unless they look like those that it has. The focus stays on the same control, or on the
 * button that has the same words.
 * @param {HTMLElement} parent @param {...Content} content
 */
export function redraw(parent, ...content) {
  const children = flatten(content);
  const isSame = (child, at) => child instanceof Node && child.isEqualNode(parent.childNodes[at]);
  if (children.length === parent.childNodes.length && children.every(isSame)) return;
  replaceKeepingFocus(parent, children);
}

/** @param {HTMLElement} parent @param {Content} content */
export function replaceKeepingFocus(parent, content) {
  const focused = parent.contains(document.activeElement) && document.activeElement;
  parent.replaceChildren(...flatten([content]));
  if (!focused || focused === parent) return;
  const isTwin = (other) => other.textContent === focused.textContent && other.ariaLabel === focused.ariaLabel;
  const twin = focused.isConnected ? focused : [...parent.querySelectorAll(focused.tagName)].find(isTwin);
  (twin ?? parent.closest("main").querySelector(".rows"))?.focus({ preventScroll: true });
}

const isGiven = (value) => value !== null && value !== undefined && value !== false;
const flatten = (content) => content.flat(Infinity).filter(isGiven);

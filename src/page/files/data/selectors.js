// The ways in which a script names a place: a path, a URL and NETCONF's two filters.

import { urlOf } from "../core/api.js";
import { device, moduleNamed } from "../core/schema.js";

/** @typedef {import("./place.js").Place} Place */

/**
 * Only those that select just this place.
 * @param {Place} place
 * @param {import("./stores.js").Store} store
 * @returns {{label: string, text: string}[]}
 */
export function selectorsOf(place, store) {
  const isAddressable = place.addressable === place;
  const forms = {
    Path: place.toXPath(),
    "RESTCONF URL": urlOf(store.url + place.addressable.id, store.query),
    "Subtree filter": isAddressable && subtreeFilter(place),
    "XPath filter": device.offers.has("xpath") && xpathFilter(place),
  };
  return Object.entries(forms).flatMap(([label, text]) => (text ? [{ label, text }] : []));
}

/** @param {Place} place */
function subtreeFilter(place) {
  // A content match is trimmed, an empty one matches all, and one alone selects its siblings too (RFC 6241 6.2.5).
  const canMatch = (text) => text !== "" && !/^[ \t\r\n]|[ \t\r\n]$/.test(text);
  const steps = place.lineage;
  if (place.node.kind === "leaf-list" && place.isEntry) return null;
  if (!steps.every(({ keys }) => keys?.every(canMatch) ?? true)) return null;
  const element = ([{ node, keys = [] }, ...below]) => {
    const namespace = node.module === node.parent.module ? "" : declaration("xmlns", node.module);
    const matches = keys.map((text, at) => {
      const prefixes = new Prefixes();
      const value = prefixes.value(node.children.find((child) => child.step === node.keys[at]), text);
      return `<${node.keys[at]}${prefixes.declarations}>${escape(value)}</${node.keys[at]}>`;
    });
    const inside = [...matches, ...(below.length ? element(below) : [])];
    if (!inside.length) return [`<${node.name}${namespace}/>`];
    return [`<${node.name}${namespace}>`, ...inside.map((line) => `  ${line}`), `</${node.name}>`];
  };
  return ['<filter type="subtree">', ...element(steps).map((line) => `  ${line}`), "</filter>"].join("\n");
}

/** @param {Place} place */
function xpathFilter(place) {
  const prefixes = new Prefixes();
  const select = place.toXPath(
    (node) => `${prefixes.of(node.module)}:${node.name}`,
    (node, text) => (node.type.members.some(({ base }) => base === "identityref") ? prefixes.value(node, text) : text),
  );
  return `<filter type="xpath"${prefixes.declarations}\n  select="${escape(select).replaceAll('"', "&quot;")}"/>`;
}

/** The XML prefixes that one element uses. */
class Prefixes {
  #modules = new Set();

  /** @param {string} module */
  of(module) {
    this.#modules.add(module);
    return moduleNamed(module).prefix;
  }

  /** The value of a key as XML has it, where JSON has the names of modules. */
  value(leaf, text) {
    const takes = (base) => leaf.type.members.some((member) => member.base === base);
    const [, module, name] = text.match(/^([\w.-]+):([\w.-]+)$/) ?? [];
    if (takes("identityref") && moduleNamed(module)) return `${this.of(module)}:${name}`;
    if (!takes("instance-identifier") || !moduleNamed(text.match(/^\/([\w.-]+):/)?.[1])) return text;
    let current = "";
    return text.replace(/'[^']*'|"[^"]*"|([/[])(?:([\w.-]+):)?(?=[A-Za-z_])/g, (literal, mark, module) =>
      mark ? `${mark}${this.of((current = module ?? current))}:` : literal,
    );
  }

  get declarations() {
    return [...this.#modules].map((module) => declaration(`xmlns:${moduleNamed(module).prefix}`, module)).join("");
  }
}

function declaration(attribute, module) {
  return ` ${attribute}="${escape(moduleNamed(module).namespace).replaceAll('"', "&quot;")}"`;
}

function escape(text) {
  const names = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
  return text.replace(/[&<>\t\r\n]/g, (mark) => names[mark] ?? `&#${mark.charCodeAt(0)};`);
}

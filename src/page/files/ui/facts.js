// What the schema says of a node: its description, type and constraints.

import { chip, factList, h, section } from "./dom.js";
import { count, visible } from "./text.js";

/** @typedef {import("../core/schema.js").SchemaNode} SchemaNode */

const MOST_NAMES = 24;

/** @param {SchemaNode} node Once it is described. */
export function schemaParts(node) {
  const codes = (texts = []) => texts.map((text) => h("code", text));
  const must = ({ condition, message }) => [h("code", condition), message && h("p.hint", message)];
  const entries = (node["min-elements"] || node["max-elements"]) && `${node["min-elements"] ?? 0}..${node["max-elements"] ?? "unbounded"}`;
  const choice = (one) => h("div", h("b", one.case), " of ", h("b", one.choice), one.mandatory && " (mandatory)", one.default && " (default)");
  const { type } = node;
  const facts = factList([
    ["Module", h("a", { href: `#/modules/${node.module}${node.path}` }, node.module)],
    ["Type", type && codes([type.name])],
    ...(type && !type.union ? memberFacts(type.members[0], type.name) : []),
    ["Members", type?.union && type.members.map((member) => h("div.member", h("code", member.name), factList(memberFacts(member, member.name))))],
    ["Units", node.units],
    ["Default", codes(node.default?.map(visible))],
    ["Mandatory", node.mandatory && "yes"],
    ["Keys", codes(node.keys && [node.keys.join(" ")])],
    ["Order", node["user-ordered"] && "by the user"],
    ["Entries", entries],
    ["Unique", codes(node.unique?.map((leaves) => leaves.join(" ")))],
    ["Presence", node.presence && "It has a meaning even when empty."],
    ["Case", node.cases?.map(choice)],
    ["When", codes([...(node.cases ?? []), node].flatMap((holder) => holder.when ?? []))],
    ["Must", node.must?.map(must)],
    ["Features", codes(node["if-feature"])],
    ["Access", node["default-deny"] && `default-deny-${node["default-deny"]}`],
    ["Status", node.status],
  ]);
  return [node.description && section("Description", prose(node.description)), section("Schema", facts)];
}

/** Modules break their lines by hand, so plain paragraphs are joined again. @param {string} text */
export function prose(text) {
  const paragraph = (text) => (/\n\s*([-*o] |\d+[.)] )|\n\s{3}/.test(text) ? h("p.kept", text) : h("p", text));
  return h("div.prose", text.trim().split(/\n\s*\n/).map(paragraph));
}

/** @param {import("../core/schema.js").Member} member @param {string} name As its type is written. */
function memberFacts(member, name) {
  const code = (text) => text && h("code", text);
  const { names = [] } = member;
  const values = [names.slice(0, MOST_NAMES).map((name) => chip(name)), names.length > MOST_NAMES && "…"];
  return [
    ["Built-in", member.base !== name && code(member.base)],
    ["Refers to", code(member.leafref?.path)],
    ["Instance", (member.leafref || member.base === "instance-identifier") && (member["require-instance"] ? "required" : "not required")],
    ["Range", code(member.range)],
    ["Decimals", member["fraction-digits"]],
    ["Length", code(member.length)],
    ["Pattern", member.patterns?.map(code)],
    ["Not", member["inverted-patterns"]?.map(code)],
    ["Base", member.bases?.map(code)],
    ["Values", names.length > 0 && (member.bases && names.length > 6 ? count(names.length, "identity", "identities") : h("div.chips", values))],
  ];
}

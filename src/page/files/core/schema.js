// The compiled schema, fetched node by node from /schema.

import { request } from "./api.js";

/**
 * @typedef {object} Member One of the types that a value may have; docs/reference/page.md lists all its properties.
 * @property {string} name
 * @property {string} base
 * @property {string[]} [names] Its enums, bits or identities.
 * @property {{path: string, target?: string}} [leafref]
 *
 * @typedef {object} SchemaNode As /schema has it, and with its place in the tree.
 * @property {string} name
 * @property {string} module
 * @property {string} kind
 * @property {"config" | "state" | "message"} role
 * @property {string[]} [keys]
 * @property {{name: string, union?: boolean, members: Member[]}} [type]
 * @property {{choice: string, case: string}[]} [cases]
 * @property {SchemaNode} [parent]
 * @property {string} step Its name in a path and in JSON.
 * @property {string} path
 * @property {SchemaNode[]} [children] Once it is described.
 *
 * @typedef {{name: string, revision: string, namespace: string, prefix: string, implemented: boolean}} Module
 */

/** @type {SchemaNode} */
export const root = { kind: "root", role: "config", name: "", module: "", step: "", path: "" };

export const device = {
  user: "",
  /** @type {string[]} */
  datastores: [],
  /** @type {Set<string>} */
  offers: new Set(),
  /** @type {Module[]} */
  modules: [],
};

/** @type {Map<SchemaNode, Promise<SchemaNode>>} */
const described = new Map([[root, Promise.resolve(root)]]);

/** @param {string} path @param {Parameters<typeof request>[2]} [options] */
export async function readSchema(path, options) {
  return (await request("GET", `/schema${path}`, options)).json();
}

/** Takes on the document of `/schema` itself. */
export function setRoot({ user, datastores, offers, modules, children }) {
  Object.assign(device, { user, datastores, offers: new Set(offers), modules });
  root.children = children.map((child) => adopt(root, child)).sort((a, b) => a.name.localeCompare(b.name));
}

/** The node with its description, children and identities. @param {SchemaNode} node */
export function describe(node) {
  if (!described.has(node)) {
    const complete = (all) => Object.assign(node, all, { children: all.children?.map((one) => adopt(node, one)) ?? [] });
    described.set(node, readSchema(node.path).then(complete));
    described.get(node).catch(() => described.delete(node));
  }
  return described.get(node);
}

/** @param {SchemaNode} parent @param {string} name With or without its module. */
export async function childNamed(parent, name) {
  const { children } = await describe(parent);
  const child = children.find((child) => child.step === name || qualified(child) === name);
  return child ?? children.find((child) => child.name === name);
}

/** @param {string} path Without keys. @returns {Promise<SchemaNode | undefined>} */
export async function nodeAt(path) {
  let node = root;
  for (const name of path.split("/").filter(Boolean)) node &&= await childNamed(node, name);
  return node;
}

/** Whether the server has this top-level node or RPC. @param {string} name As `module:name`. */
export const has = (name) => root.children.some((child) => child.step === name);

/** @param {string} name */
export const moduleNamed = (name) => device.modules.find((module) => module.name === name);

/** @param {SchemaNode} node */
export const qualified = (node) => `${node.module}:${node.name}`;

/** @param {SchemaNode} node */
export const isMultiple = (node) => node.kind === "list" || node.kind === "leaf-list";

/** @param {SchemaNode} node */
export const isAny = (node) => node.kind === "anydata" || node.kind === "anyxml";

/** A container that means nothing by itself. @param {SchemaNode} node */
export const isStructural = (node) => node.kind === "container" && !node.presence;

/** Whether two siblings are in different cases of one choice. @param {SchemaNode} one @param {SchemaNode} other */
export function areRivals(one, other) {
  const parts = (mine) => other.cases?.some((theirs) => theirs.choice === mine.choice && theirs.case !== mine.case);
  return one.cases?.some(parts) ?? false;
}

/** From the top down to `node`. @param {SchemaNode} node @returns {SchemaNode[]} */
export const lineageOf = (node) => (node.parent ? [...lineageOf(node.parent), node] : []);

function adopt(parent, child) {
  const step = child.module === parent.module ? child.name : qualified(child);
  return Object.assign(child, { parent, step, path: `${parent.path}/${step}` });
}

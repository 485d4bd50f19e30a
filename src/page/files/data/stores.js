// The datastores that there are to choose from.

import { device } from "../core/schema.js";

/**
 * @typedef {object} Store
 * @property {string} name In the address bar.
 * @property {string} label
 * @property {string} url
 * @property {import("../core/api.js").Query} [query] What every read of it needs.
 * @property {boolean} [hasState]
 * @property {string} [target] The datastore that its edits go to, if it takes any.
 */

/** @returns {Store[]} */
export function stores() {
  const target = device.offers.has("edits") ? "running" : undefined;
  const others = device.datastores.slice(1).map((name) => ({
    name,
    label: name,
    url: `/restconf/ds/ietf-datastores:${name}`,
    hasState: name === "operational",
    target: name === "candidate" || name === "startup" ? name : undefined,
  }));
  // Unlike /restconf/ds, /restconf/data is there whatever device the server is like.
  return [
    { name: "running", label: "running", url: "/restconf/data", query: { content: "config" }, target },
    { name: "data", label: "running + state", url: "/restconf/data", hasState: true, target },
    ...others,
  ];
}

/** @param {string} name */
export const storeNamed = (name) => stores().find((store) => store.name === name);

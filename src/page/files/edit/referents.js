// The values that a leafref could refer to, as suggestions. Predicates in its path are left to the server.

import { lineageOf, nodeAt, qualified } from "../core/schema.js";
import { textOf } from "../data/items.js";
import { top } from "../data/place.js";
import { Reader } from "../data/reader.js";
import { changesTo } from "./changes.js";

/**
 * @param {import("./controls.js").Site} site
 * @param {import("../core/schema.js").Member} member
 * @returns {Promise<string[]>}
 */
export async function referents({ place, store }, { leafref }) {
  const target = await nodeAt(leafref.target);
  if (!target) return [];
  // A relative path stays within the entries that it does not climb out of.
  const climbs = leafref.path.match(/^(\s*\.\.\s*\/)*/)[0].split("..").length - 1;
  const start = (climbs && place.lineage.at(-1 - climbs)) || top;
  const steps = lineageOf(target).slice(start.lineage.length);
  const reply = await new Reader(store).fields(start, steps.map((node) => node.step).join("/"));
  const holder = reply?.[start === top ? "ietf-restconf:data" : qualified(start.node)];
  const stored = steps.reduce((found, node) => found.flatMap((json) => json?.[node.step] ?? []), [holder].flat());
  return [...new Set([...coming(store, start, target), ...stored.map(textOf)])];
}

/** Those that are yet to be applied. */
function coming(store, start, target) {
  return changesTo(store.target).within(start).flatMap(({ kind, place, value }) => {
    if (kind === "set") return place.node === target ? [textOf(value.json)] : [];
    if (kind !== "create") return [];
    if (place.node === target) return place.keys;
    return target.key && place.node === target.parent ? [place.keys[place.node.keys.indexOf(target.name)]] : [];
  });
}

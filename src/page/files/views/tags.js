// Module tags, in the draft's form or in that of RFC 8819.

import { read } from "../core/api.js";
import { has } from "../core/schema.js";
import { storeNamed } from "../data/stores.js";

const TAGS = "ietf-module-tags:module-tags";

/** The tags in effect, by module. There are none for a user who may not read them. @returns {Promise<Map<string, string[]>>} */
export async function readTags() {
  const { url } = storeNamed("operational") ?? storeNamed("data");
  const found = has(TAGS) && (await read(`${url}/${TAGS}`).catch(() => null))?.[TAGS];
  const entries = Array.isArray(found) ? found : (found?.module ?? []);
  return new Map(entries.map((entry) => [entry.name, entry.tags ?? entry.tag ?? []]));
}

/** Where they are edited, as an address. @param {{name: string, revision: string}} module */
export function addressOfTags({ name, revision }) {
  const isDraft = has("ietf-module-tags:reset-tags");
  return has(TAGS) && `#/tree/running/${TAGS}${isDraft ? `=${name},${revision}/tags` : `/module=${name}/tag`}`;
}

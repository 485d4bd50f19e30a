// Values, counts and times as words.

import { isAny } from "../core/schema.js";
import { textOf } from "../data/items.js";

const MASK = "••••••••";

/** In quotes if white space or an unseen character would otherwise go unnoticed. @param {string} text */
export function visible(text) {
  if (!/^$|^\s|\s$|\p{C}/u.test(text)) return text;
  return JSON.stringify(text).replace(/\p{C}/gu, (mark) => `\\u{${mark.codePointAt(0).toString(16)}}`);
}

/** @param {import("../core/schema.js").SchemaNode} node @param {any} json */
export function shownValue(node, json) {
  if (node.secret) return MASK;
  if (isAny(node)) return JSON.stringify(json);
  return Array.isArray(json) ? "(present)" : visible(textOf(json));
}

/** @param {import("../data/place.js").Place} entry */
export function entryName({ node, keys, position }) {
  return node.secret ? MASK : (keys?.map(visible).join(" ") ?? `#${position}`);
}

/** @param {number} amount */
export const number = (amount) => amount.toLocaleString("en");

/** @param {number} amount @param {string} one @param {string} [many] */
export const count = (amount, one, many = `${one}s`) => `${number(amount)} ${amount === 1 ? one : many}`;

/** Without its module. @param {string} name */
export const localName = (name) => name.slice(name.indexOf(":") + 1);

/** In the browser's time zone, with the year first. @param {string} time */
export function localTime(time) {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? time : date.toLocaleString("sv");
}

/** Without the date, if that is today's. @param {string} time */
export const recentTime = (time) => localTime(time).replace(`${new Date().toLocaleDateString("sv")} `, "");

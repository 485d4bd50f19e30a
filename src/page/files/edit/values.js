// From what is typed to what JSON carries. The server has the last word; these checks only spare a round trip.

import { TYPE, isSet } from "../data/items.js";

/**
 * @typedef {import("../core/schema.js").Member} Member
 * @typedef {{json: any, member?: string}} Value `member` is the one that was chosen in a union.
 */

/** The stored value of a leaf. @param {import("../data/items.js").Item} item @returns {Value | null} */
export const valueOf = (item) => (isSet(item) ? { json: item.json, member: item.meta[TYPE] } : null);

/** @param {Value | null} one @param {Value | null} other */
export function areEqual(one, other) {
  const members = [one?.member, other?.member];
  return JSON.stringify(one?.json) === JSON.stringify(other?.json) && (members.includes(undefined) || members[0] === members[1]);
}

/**
 * `text` as the first of `members` that it fits, in JSON. Throws a RangeError that says why it fits none.
 * @param {Member[]} members @param {string} text
 */
export function encode(members, text) {
  const [fitting, reasons] = [[], new Set()];
  for (const member of members) {
    try {
      fitting.push({ member, json: encodeAs(member, text) });
    } catch (error) {
      reasons.add(error.message);
    }
  }
  if (!fitting.length) throw new RangeError(`This must be ${[...reasons].join(", or ")}.`);
  // Among members that JSON writes alike, the server chooses. Only between the others do patterns count here.
  const isPlain = fitting.every(({ json }) => json === fitting[0].json);
  return ((!isPlain && fitting.find(({ member }) => mayMatch(member, text))) || fitting[0]).json;
}

/** @param {Member} member @param {string} text */
function encodeAs(member, text) {
  const expect = (holds, what) => {
    if (!holds) throw new RangeError(what);
  };
  const { base, names = [], length } = member;
  if (member.range) {
    const digits = member["fraction-digits"] ?? 0;
    const units = unitsOf(text.trim(), digits);
    const kind = digits ? `a number with at most ${digits} decimals` : "a whole number";
    expect(units !== null && isWithin(units, member.range, digits), `${kind} in ${member.range}`);
    return digits ? decimalOf(units, digits) : base.endsWith("64") ? String(units) : Number(units);
  }
  switch (base) {
    case "boolean":
      expect(text === "true" || text === "false", "true or false");
      return text === "true";
    case "empty":
      expect(text === "", "empty");
      return [null];
    case "enumeration":
    case "identityref":
      expect(names.includes(text), names.length > 8 ? `one of the ${names.length} names` : `one of ${names.join(", ")}`);
      return text;
    case "bits":
      expect(text.split(" ").every((bit) => !bit || names.includes(bit)), `some of ${names.join(", ")}`);
      return text;
    case "binary":
      expect(/^[A-Za-z0-9+/]*={0,2}$/.test(text.replace(/\s/g, "")), "base64");
      return text.replace(/\s/g, "");
    default:
      expect(!length || isWithin(BigInt([...text].length), length, 0), `${length} characters long`);
      return text;
  }
}

/** In units of the last digit, so that nothing is rounded. @returns {bigint | null} */
function unitsOf(text, digits) {
  const [, whole, fraction = ""] = text.match(digits ? /^([+-]?\d+)(?:\.(\d+))?$/ : /^([+-]?\d+)$/) ?? [];
  const needed = fraction.replace(/0+$/, "");
  return whole === undefined || needed.length > digits ? null : BigInt(whole + needed.padEnd(digits, "0"));
}

function decimalOf(units, digits) {
  const all = String(units < 0n ? -units : units).padStart(digits + 1, "0");
  return `${units < 0n ? "-" : ""}${all.slice(0, -digits)}.${all.slice(-digits).replace(/0+$/, "") || "0"}`;
}

function isWithin(units, range, digits) {
  return range.split(" | ").some((interval) => {
    const [least, most = least] = interval.split("..").map((bound) => unitsOf(bound, digits));
    return least <= units && units <= most;
  });
}

/** XML Schema's patterns are mostly JavaScript's too. One that is not may match. */
function mayMatch({ patterns = [] }, text) {
  try {
    return patterns.every((pattern) => new RegExp(`^(?:${pattern})$`, "u").test(text));
  } catch {
    return true;
  }
}

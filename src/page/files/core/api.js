// Requests to the server, and its refusals.

/** @typedef {{message: string, tag?: string, path?: string}} Fault */
/** @typedef {Record<string, string | number | undefined>} Query */

export const YANG_JSON = "application/yang-data+json";

export const login = {
  /** @type {string | null} The `Authorization` header. None is needed with a client certificate. */
  header: null,
  /** @type {(() => Promise<unknown>) | null} Asks for the login again, once the server no longer takes it. */
  renew: null,
};

export class Refusal extends Error {
  /** @param {number} status 0 if no reply came. @param {any} body */
  constructor(status, body) {
    const patch = body?.["ietf-yang-patch:yang-patch-status"];
    const edit = patch?.["edit-status"]?.edit.find((edit) => edit.errors);
    const errors = (edit?.errors ?? patch?.errors ?? body?.["ietf-restconf:errors"])?.error ?? [];
    const faults = errors.map((error) => ({
      message: error["error-message"] ?? error["error-tag"],
      tag: error["error-tag"],
      path: error["error-path"],
    }));
    super(faults[0]?.message ?? (status ? `The server answered with status ${status}.` : "The server does not answer."));
    this.status = status;
    /** @type {Fault[]} */
    this.faults = faults.length ? faults : [{ message: this.message }];
    /** @type {string | undefined} The edit of a YANG Patch that was refused. */
    this.editId = edit?.["edit-id"];
    /** A broken `must` has this status too, but only once the patch has begun. */
    this.isStale = status === 412 && !patch;
  }
}

/**
 * @param {string} method
 * @param {string} path
 * @param {{query?: Query, body?: unknown, headers?: Record<string, string>, signal?: AbortSignal}} options
 * @returns {Promise<Response>} One that succeeded.
 */
export async function request(method, path, { query, body, headers, signal } = {}) {
  const sent = login.header;
  const response = await fetch(urlOf(path, query), {
    method,
    signal,
    cache: "no-store",
    body: body === undefined ? undefined : JSON.stringify(body),
    headers: {
      Accept: `${YANG_JSON}, */*;q=0.5`,
      "X-Requested-With": "yangd-page",
      ...(sent && { Authorization: sent }),
      ...(body !== undefined && { "Content-Type": YANG_JSON }),
      ...headers,
    },
  }).catch(() => Promise.reject(new Refusal(0, null)));
  if (response.ok) return response;
  if (response.status === 401 && login.renew && !headers?.Authorization) {
    if (sent === login.header) await login.renew();
    return request(method, path, { query, body, headers, signal });
  }
  throw new Refusal(response.status, await response.json().catch(() => null));
}

/** The document at `path`, or null if it is not there for this user. @param {string} path @param {Query} [query] */
export function read(path, query) {
  return request("GET", path, { query }).then(documentOf, (error) => {
    if (error.status !== 404) throw error;
    return null;
  });
}

/** Runs an RPC, and gives its output. @param {string} name As `module:rpc`. @param {object} [input] */
export async function invoke(name, input) {
  const [module] = name.split(":");
  const body = input && { [`${module}:input`]: input };
  const response = await request("POST", `/restconf/operations/${name}`, { body });
  return response.status === 204 ? {} : (await documentOf(response))[`${module}:output`];
}

/** @param {string} path @param {Query} [query] */
export function urlOf(path, query = {}) {
  const pairs = Object.entries(query).filter(([, value]) => value !== undefined);
  const text = pairs.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join("&");
  return location.origin + path + (text && `?${text}`);
}

/** As `JSON.parse`, but a number in anydata that a double would spoil stays as written. @param {string} text */
export function parseExactly(text) {
  if (!JSON.rawJSON || !/\d{16}|\d[.eE]/.test(text)) return JSON.parse(text);
  const isSpoilt = (value, source) => typeof value === "number" && String(value) !== source;
  return JSON.parse(text, (_, value, { source }) => (isSpoilt(value, source) ? JSON.rawJSON(source) : value));
}

/** @param {Response} response */
async function documentOf(response) {
  return parseExactly(await response.text());
}

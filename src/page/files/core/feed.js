// The event stream, read with fetch since EventSource cannot send a login.

import { parseExactly, request } from "./api.js";

/** @typedef {{number: number, time: string, name: string, content: any}} FeedEvent */

const KEPT = 500;
const RETRY_MILLISECONDS = 3000;
const END_OF_REPLAY = "nc-notifications:replayComplete";

/** Dispatches `change` when it has new events or another state. */
class Feed extends EventTarget {
  /** @type {FeedEvent[]} Newest first. */
  events = [];
  /** @type {"off" | "connecting" | "live" | "offline"} */
  state = "off";
  /** Why it is not live. */
  trouble = "This server sends no events.";
  #lastTime = "1970-01-01T00:00:00.000000Z";
  #count = 0;
  #aborter = new AbortController();

  /** A browser has only six connections to a server for all its tabs, so a hidden tab gives its own up. */
  start() {
    const follow = () => {
      this.#aborter.abort();
      this.#aborter = new AbortController();
      if (!document.hidden) this.#follow(this.#aborter.signal);
    };
    document.addEventListener("visibilitychange", follow);
    follow();
  }

  /** @param {AbortSignal} signal */
  async #follow(signal) {
    this.#become("connecting", "");
    while (!signal.aborted) {
      const error = await this.#listen(signal).catch((error) => error);
      if (signal.aborted) return;
      if (error?.status === 403) return this.#become("off", error.message);
      this.#become("offline", error?.faults ? error.message : "The connection was lost.");
      await new Promise((resume) => setTimeout(resume, RETRY_MILLISECONDS));
    }
  }

  /** Begins with a replay of what it has missed. @param {AbortSignal} signal */
  async #listen(signal) {
    const seenUntil = this.#lastTime;
    const options = { query: { "start-time": seenUntil }, headers: { Accept: "text/event-stream" }, signal };
    const response = await request("GET", "/streams/NETCONF-JSON", options).catch((error) => {
      // The server's clock may have been set back.
      if (error.status !== 400) throw error;
      return request("GET", "/streams/NETCONF-JSON", { ...options, query: {} });
    });
    this.#become("live", "");
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let pending = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const messages = (pending + chunk.value).split("\n\n");
      pending = messages.pop();
      messages.forEach((message) => this.#add(message, seenUntil));
      this.dispatchEvent(new Event("change"));
    }
  }

  #add(message, seenUntil) {
    const data = message.split("\n").filter((line) => line.startsWith("data:"));
    if (!data.length) return;
    const text = data.map((line) => line.slice("data:".length)).join("\n");
    const { eventTime: time, ...body } = parseExactly(text)["ietf-restconf:notification"];
    const name = Object.keys(body).find((name) => !name.startsWith("@"));
    if (name === END_OF_REPLAY || time === seenUntil) return;
    this.#lastTime = time;
    this.events.unshift({ number: ++this.#count, time, name, content: body });
    this.events.length = Math.min(this.events.length, KEPT);
  }

  #become(state, trouble) {
    Object.assign(this, { state, trouble });
    this.dispatchEvent(new Event("change"));
  }
}

export const feed = new Feed();

// The page's one connection to the market. Parts of the page say which expiries they want, and listen.
//
// Events: `rows` (detail: the symbols that changed), `snapshot` (the same, after a fresh start), `trades`, `corrections`,
// and `underlying` (detail: the root of a class whose underlying has a new price).

import { connect, setStale } from "../console/console.js";
import { Books, groupKey } from "./books.js";

const PING_MS = 3000;
const BEAT_LIMIT_MS = 3500;
const ANSWER_LIMIT_MS = 15000;
const RETRY_MS = 1000;
const SWEEP_MS = 2000;
const MAX_GROUPS = 100;
const PASSING = ["engine_unavailable", "too_many"];

class Feed extends EventTarget {
  #wanted = new Map();
  #heardAt = new Map();
  #asked = new Map();
  #underlyings = new Map();
  #lastId = 0;
  #early = []; // Questions that wait for the first connection. Null once it has opened or failed.
  #books = new Books({
    resync: (root, expiry) => this.#socket.send({ type: "subscribe", class: root, expiry, underlying: true }),
    snapshot: (message) => this.#changed(message, "snapshot", "rows"),
    update: (message) => {
      this.#changed(message, "rows");
      if (message.trades.length) this.dispatchEvent(new CustomEvent("trades", { detail: message.trades }));
      if (message.corrections) this.dispatchEvent(new CustomEvent("corrections", { detail: message.corrections }));
    },
  });
  #socket = connect("/ws/v1/feed/", {
    silenceMs: 3 * PING_MS,
    onOpen: (socket) => {
      this.#books.keys().forEach((key) => this.#books.open(key));
      this.#early?.forEach((question) => socket.send(question));
      this.#early = null;
    },
    onMessage: (message) => this.#receive(message),
    onClose: () => {
      this.#early = null;
      [...this.#asked.keys()].forEach((id) => this.#settle({ id }));
    },
  });

  constructor() {
    super();
    setInterval(() => this.#socket.send({ type: "ping" }), PING_MS);
    setInterval(() => this.#checkBeats(), 500);
    setInterval(() => this.#dropUnwanted(), SWEEP_MS);
  }

  row(symbol) {
    return this.#books.rows.get(symbol);
  }

  /** The price of a followed class's underlying, as a decimal string, or null. */
  underlying(root) {
    return this.#underlyings.get(root) ?? null;
  }

  awaits(key) {
    return this.#books.awaits(key);
  }

  on(type, listener) {
    this.addEventListener(type, (event) => listener(event.detail));
  }

  /** Set the expiries that `owner` follows. Unwanted ones stay subscribed briefly, in case the viewer scrolls back. */
  want(owner, keys) {
    this.#wanted.set(owner, keys);
    if (this.#books.keys().length + keys.length > MAX_GROUPS) this.#dropUnwanted();
    for (const key of keys) {
      if (!this.#books.has(key) && this.#books.keys().length < MAX_GROUPS) this.#books.open(key);
    }
  }

  /** Ask the server a question. It fails with `retry` set when asking again later may succeed. */
  ask(ask, fields) {
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      this.#asked.set(id, { resolve, reject, timer: setTimeout(() => this.#settle({ id }), ANSWER_LIMIT_MS) });
      const question = { type: "ask", id, ask, ...fields };
      if (this.#early) this.#early.push(question);
      else if (!this.#socket.send(question)) this.#settle({ id });
    });
  }

  #receive(message) {
    if (message.underlying && message.underlying !== this.underlying(message.class)) {
      this.#underlyings.set(message.class, message.underlying);
      this.dispatchEvent(new CustomEvent("underlying", { detail: message.class }));
    }
    if (message.id) this.#settle(message);
    else if (message.type === "tops") this.#books.update(message);
    else if (message.type === "snapshot") this.#books.snapshot(message);
    else if (message.type === "beat") this.#books.beat(message);
    else if (message.type === "error" && message.expiry) this.#refused(message);
    if (message.type === "beat") this.#heardAt.set(message.class, performance.now());
  }

  #settle({ id, type, error = { code: "engine_unavailable" }, ...answer }) {
    const asked = this.#asked.get(id);
    if (!asked) return;
    this.#asked.delete(id);
    clearTimeout(asked.timer);
    if (type === "answer") asked.resolve(answer);
    else asked.reject(Object.assign(new Error(), error, { retry: PASSING.includes(error.code) }));
  }

  #refused(message) {
    const key = groupKey(message.class, message.expiry);
    if (!this.#books.has(key)) return;
    if (PASSING.includes(message.error.code)) {
      setTimeout(() => this.#books.has(key) && this.#books.open(key), RETRY_MS);
    } else {
      this.#books.close(key);
      this.#changed({ series: [] }, "snapshot");
    }
  }

  #changed(message, ...types) {
    const detail = message.series.map((row) => row.series);
    for (const type of types) this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  #dropUnwanted() {
    const wanted = new Set([...this.#wanted.values()].flat());
    for (const key of this.#books.keys().filter((each) => !wanted.has(each))) {
      const [root, expiry] = key.split(":");
      this.#books.close(key);
      this.#socket.send({ type: "unsubscribe", class: root, expiry });
    }
  }

  // The socket can be up while the engine is not. Only its heartbeats show that prices are still live.
  #checkBeats() {
    const now = performance.now();
    const roots = new Set(this.#books.keys().map((key) => key.split(":")[0]));
    for (const root of this.#heardAt.keys()) if (!roots.has(root)) this.#heardAt.delete(root);
    for (const root of roots) if (!this.#heardAt.has(root)) this.#heardAt.set(root, now);
    const silent = [...roots].filter((root) => now - this.#heardAt.get(root) > BEAT_LIMIT_MS);
    setStale(this, silent.length ? `The feed for ${silent.join(", ")} has stopped, so these prices are stale.` : "");
  }
}

export const feed = new Feed();

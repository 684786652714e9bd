// The sequencing rules of docs/feed.md, with no socket and no page: snapshots and updates in, exact rows out.

const MAX_HELD_UPDATES = 200;

export const groupKey = (root, expiry) => `${root}:${expiry}`;

export class Books {
  /** The latest row of every subscribed series, by symbol. */
  rows = new Map();
  #groups = new Map();
  #listener;

  /** `listener` has resync(root, expiry), snapshot(message) and update(message). */
  constructor(listener) {
    this.#listener = listener;
  }

  keys() {
    return [...this.#groups.keys()];
  }

  has(key) {
    return this.#groups.has(key);
  }

  awaits(key) {
    return this.#groups.get(key)?.seq === null;
  }

  /** Start following a group, or start again: updates are held until its snapshot comes. */
  open(key) {
    const [root, expiry] = key.split(":");
    const symbols = this.#groups.get(key)?.symbols ?? new Set();
    this.#groups.set(key, { root, expiry, seq: null, held: [], symbols });
    this.#listener.resync(root, expiry);
  }

  close(key) {
    for (const symbol of this.#groups.get(key).symbols) this.rows.delete(symbol);
    this.#groups.delete(key);
  }

  snapshot(message) {
    const group = this.#groups.get(groupKey(message.class, message.expiry));
    if (!group || (group.seq !== null && message.seq < group.seq)) return;
    for (const symbol of group.symbols) this.rows.delete(symbol);
    group.symbols.clear();
    this.#store(group, message);
    this.#listener.snapshot(message);
    for (const update of group.held.splice(0)) this.update(update);
  }

  update(message) {
    const key = groupKey(message.class, message.expiry);
    const group = this.#groups.get(key);
    if (!group) return;
    if (group.seq === null) {
      // Dropping the oldest is safe: if the snapshot does not cover it, the next update shows a gap.
      if (group.held.push(message) > MAX_HELD_UPDATES) group.held.shift();
    } else if (message.prev > group.seq) {
      this.open(key);
    } else if (message.seq > group.seq) {
      this.#store(group, message);
      this.#listener.update(message);
    }
  }

  /** A heartbeat that is ahead means the last update was lost. */
  beat(message) {
    for (const [key, group] of [...this.#groups]) {
      const latest = message.seqs[group.expiry] ?? message.base;
      if (group.root === message.class && group.seq !== null && latest > group.seq) this.open(key);
    }
  }

  #store(group, message) {
    group.seq = message.seq;
    for (const row of message.series) {
      group.symbols.add(row.series);
      this.rows.set(row.series, row);
    }
  }
}

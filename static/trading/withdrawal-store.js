// The withdrawals that this browser has asked for. They outlast the page, and every tab sees them.

const PREFIX = "withdrawal ";
const ENTERED = "entered at";
const VIEWER = "withdrawing user";
const records = new Map();
let enteredHereAt = 0;

function load(name) {
  if (!name?.startsWith(PREFIX)) return;
  try {
    const record = JSON.parse(localStorage.getItem(name));
    records.set(record.id, record);
  } catch {
    records.delete(name.slice(PREFIX.length));
  }
}

function keep(name, value) {
  try {
    localStorage.setItem(name, JSON.stringify(value));
  } catch {
    // With no room in the browser's store, this page still remembers.
  }
}

export const all = () => [...records.values()].sort((a, b) => a.askedAt - b.askedAt);
export const get = (id) => records.get(id);

export function save(record) {
  records.set(record.id, record);
  keep(PREFIX + record.id, record);
}

export function remove({ id }) {
  records.delete(id);
  localStorage.removeItem(PREFIX + id);
}

/** When any tab last sent an order or a quote. */
export const enteredAt = () => Math.max(enteredHereAt, Number(localStorage.getItem(ENTERED)));
export const noteEntry = () => keep(ENTERED, (enteredHereAt = Date.now()));

/** {user, quoter}. An error page is made without knowing who reads it, so it goes by the page before. */
export function viewer() {
  const { user, quoter, unknown } = document.getElementById("safety")?.dataset ?? {}; // Staff have none.
  if (unknown) return JSON.parse(localStorage.getItem(VIEWER)) ?? {};
  keep(VIEWER, { user, quoter });
  return { user, quoter };
}

function loadAll() {
  records.clear();
  Object.keys(localStorage).forEach(load);
}

loadAll();
addEventListener("storage", ({ key }) => load(key));
addEventListener("pageshow", ({ persisted }) => persisted && loadAll());

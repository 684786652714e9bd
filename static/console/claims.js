// Lets exactly one of a browser's tabs do a thing. IndexedDB orders the tabs' transactions, which localStorage does not.

const KEPT_MS = 14 * 24 * 3600 * 1000;
const STORE = "claims";
const claimedHere = new Set();

const database = new Promise((resolve) => {
  const opening = indexedDB.open("floorbook-calls");
  opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: "key" }).createIndex("at", "at");
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => resolve(null);
}).catch(() => null);

export const isClaimedHere = (key) => claimedHere.has(key);

/** Those of these keys that no tab had claimed. Where nothing can be stored, each tab claims for itself. */
export async function claim(keys) {
  const wanted = keys.filter((key) => !claimedHere.has(key));
  for (const key of wanted) claimedHere.add(key);
  const db = wanted.length && (await database);
  return db ? store(db, wanted).catch(() => wanted) : wanted;
}

function store(db, keys) {
  return new Promise((resolve, reject) => {
    const transaction = db.transaction(STORE, "readwrite");
    const claims = transaction.objectStore(STORE);
    const won = [];
    for (const key of keys) {
      claims.get(key).onsuccess = ({ target }) => {
        if (!target.result) won.push(key);
        claims.put({ key, at: Date.now() });
      };
    }
    claims.index("at").getAllKeys(IDBKeyRange.upperBound(Date.now() - KEPT_MS)).onsuccess = ({ target }) => {
      for (const key of target.result) if (!keys.includes(key)) claims.delete(key);
    };
    transaction.oncomplete = () => resolve(won);
    transaction.onabort = reject;
  });
}

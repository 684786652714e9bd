// Where unsent text is kept: in this browser, for the person who is signed in, and for a limited time.

import { nowMs } from "./clock.js";
import { toast } from "./toast.js";

const MAX_AGE_MS = 7 * 24 * 3600 * 1000;
const MAX_DRAFTS = 50;
const MAX_CHARACTERS = 400_000; // An application at its longest fits, with the text that it replaces.
const ANYONES = "draft ";
const OWN = `${ANYONES}${document.body.dataset.draftOwner} `;
const RECEIPT = /(?:^|; )accepted-(\w+)=/g; // As in exchange/console/drafts.py.
const NOT_KEPT = "This browser has no room to keep what you are typing. Do not leave the page before you send it.";
let warned = false;

const stored = () => Object.keys(localStorage).filter((name) => name.startsWith(ANYONES));

function parse(name) {
  try {
    return JSON.parse(localStorage.getItem(name));
  } catch {
    return null;
  }
}

/** This person's drafts, the newest first. */
export function all() {
  const own = stored().filter((name) => name.startsWith(OWN));
  return own.map(parse).filter(Boolean).sort((a, b) => b.at - a.at);
}

export const load = (key) => parse(OWN + key);
export const remove = (key) => localStorage.removeItem(OWN + key);
export const removeAll = () => stored().forEach((name) => localStorage.removeItem(name));

export function save(draft) {
  const text = JSON.stringify(draft);
  if (!load(draft.key)) for (const { key } of all().slice(MAX_DRAFTS - 1)) remove(key);
  try {
    if (text.length <= MAX_CHARACTERS) return localStorage.setItem(OWN + draft.key, text);
  } catch {
    // The browser's storage is full.
  }
  if (!warned) toast(NOT_KEPT, "warn");
  warned = true;
}

/** Drop what the server has accepted, what is too old, and whatever someone else left in this browser. */
export function tidy() {
  const accepted = [...document.cookie.matchAll(RECEIPT)].map(([, id]) => id);
  for (const name of stored()) {
    const draft = name.startsWith(OWN) && parse(name);
    if (!draft || accepted.includes(draft.id) || nowMs() - draft.at > MAX_AGE_MS) localStorage.removeItem(name);
  }
  for (const id of accepted) document.cookie = `accepted-${id}=; Max-Age=0; Path=/`;
}

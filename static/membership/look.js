// Tells the server which revision this page was opened at, once the page is in view. Live updates do not count.

import { api } from "../console/console.js";

const { application, revision, markedFrom } = document.getElementById("look").dataset;

function look() {
  if (document.hidden) return document.addEventListener("visibilitychange", look, { once: true });
  // If this fails the mark stays, which is the safe way to be wrong.
  api("POST", `applications/${application}/mark-seen/`, { revision, marked_from: markedFrom }).catch(() => {});
}

look();

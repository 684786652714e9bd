// A WebSocket that reconnects by itself, and the banner that says when the page can no longer be trusted.

const ACCESS_ENDED = 4401;
const MAX_RETRY_MS = 5000;
const SENT_FORM_MS = 30_000;
const reasons = new Map();
let leaving = false;
addEventListener("pagehide", () => (leaving = true));
addEventListener("pageshow", () => (leaving = false));

/** Reload because access has ended. If a form was just sent (signing out, say), give its answer time to arrive. */
export function reload() {
  if (document.querySelector("form[data-sent]")) setTimeout(() => location.reload(), SENT_FORM_MS);
  else location.reload();
}

/** Show `reason` in the stale banner, or clear it if empty. The banner stays while any `source` has a reason. */
export function setStale(source, reason) {
  if (reason) reasons.set(source, reason);
  else reasons.delete(source);
  const banner = document.getElementById("stale");
  const [first = ""] = reasons.values();
  if (banner.textContent !== first) banner.textContent = first;
  banner.hidden = !first;
  document.body.classList.toggle("is-stale", Boolean(first));
  document.getElementById("link-state").className = `dot ${first ? "warn" : "good"}`;
}

/**
 * `onOpen(socket)` runs on every connection, so subscribe there; `onMessage` gets parsed JSON.
 * With `silenceMs`, a line that has been quiet for that long is taken for dead and replaced.
 */
export function connect(path, { onOpen, onMessage, onClose, silenceMs } = {}) {
  let line, silence, retry;
  let failures = 0;

  const socket = {
    /** False when the line is down; the message is not queued. */
    send(message) {
      const open = line.readyState === WebSocket.OPEN;
      if (open) line.send(JSON.stringify(message));
      return open;
    },
    close() {
      abandon();
      setStale(socket, "");
    },
  };

  function abandon() {
    clearTimeout(silence);
    clearTimeout(retry);
    line.onopen = line.onmessage = line.onclose = null;
    line.close();
  }

  function lost(event) {
    abandon();
    if (event?.code === ACCESS_ENDED) return reload();
    if (!leaving) setStale(socket, "The connection is lost, so what you see may be out of date. Reconnecting…");
    onClose?.();
    retry = setTimeout(dial, Math.min(MAX_RETRY_MS, 250 * 2 ** failures++) * (0.75 + Math.random() / 2));
  }

  function heard() {
    clearTimeout(silence);
    if (silenceMs) silence = setTimeout(lost, silenceMs);
  }

  function dial() {
    line = new WebSocket(`${location.origin.replace(/^http/, "ws")}${path}`);
    line.onclose = lost;
    line.onopen = () => {
      failures = 0;
      heard();
      setStale(socket, "");
      onOpen?.(socket);
    };
    line.onmessage = (event) => {
      heard();
      onMessage?.(JSON.parse(event.data), socket);
    };
  }

  dial();
  return socket;
}

// The few DOM chores that every live screen shares. Text only ever goes in as text.

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Write only what differs, so that an update which changes nothing costs no layout. */
export function setText(node, text) {
  const only = node.firstChild;
  if (only?.nodeType !== Node.TEXT_NODE || only.nextSibling) node.textContent = text;
  else if (only.data !== text) only.data = text;
}

export function setData(node, name, value) {
  if (!value) delete node.dataset[name];
  else if (node.dataset[name] !== value) node.dataset[name] = value;
}

const calm = matchMedia("(prefers-reduced-motion: reduce)");

export function flash(node, up) {
  if (calm.matches) return;
  const backgroundColor = `color-mix(in srgb, var(${up ? "--good" : "--bad"}) 28%, transparent)`;
  node.animate([{ backgroundColor, offset: 0 }], { duration: 700, easing: "ease-out" });
}

/** `job`, run at most once a frame however often it is asked for. */
export function perFrame(job) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      job();
    });
  };
}

/** An async `job` that never overlaps itself, rests between runs, and always runs after the last request. */
export function paced(job, restMs) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      let rest = restMs;
      try {
        await job();
      } catch (error) {
        if (!error.retry) reportError(error);
        again ||= Boolean(error.retry);
        rest = 1000;
      }
      await new Promise((resume) => setTimeout(resume, rest));
    }
    running = false;
  };
}

export const pageData = (id) => JSON.parse(document.getElementById(id).textContent);
export const typing = (event) => Boolean(event.target.closest?.("input, select, textarea, dialog"));

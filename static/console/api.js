// The REST API, as the signed-in user.

const DEADLINE_MS = 30_000;
const NOT_READ = "The exchange did not answer. Check your connection, and try again.";
const NOT_KNOWN = "No answer came, so this may or may not have been done. Look before you try again.";

/**
 * A refusal is thrown as an Error with its `status`, `code`, `field` and `rule`. The Error has `unknown` set when the
 * request may have taken effect all the same: no whole answer came within the deadline, or the server failed.
 */
export async function api(method, path, body, headers = {}, deadlineMs = DEADLINE_MS) {
  const signal = AbortSignal.timeout(deadlineMs);
  const silence = () => Object.assign(new Error(method === "GET" ? NOT_READ : NOT_KNOWN), { unknown: true });
  let response, text;
  try {
    const csrfToken = tokenIn(document) ?? (await borrowToken(signal));
    response = await fetch(path.startsWith("/") ? path : `/api/v1/${path}`, {
      method,
      headers: { "Content-Type": "application/json", "X-CSRFToken": csrfToken, ...headers },
      body: body && JSON.stringify(body),
      signal,
    });
    text = await response.text();
  } catch {
    throw silence();
  }
  const { ok, status } = response;
  const answer = parsed(text);
  if (ok) return answer;
  throw Object.assign(status >= 500 ? silence() : new Error(`The server answered ${status}.`), answer?.error, { status });
}

const tokenIn = (page) => page.querySelector("[name=csrfmiddlewaretoken]")?.value;

// An error page has no form, and the panic key works there too.
async function borrowToken(signal) {
  const response = await fetch("/account/", { signal });
  return tokenIn(new DOMParser().parseFromString(await response.text(), "text/html")) ?? "";
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

// Loaded by a page that answers a post. It turns that page's place in the history into a plain visit, so that Back
// and Reload neither send the form again nor give the browser's error page. An error page stands for the form's page.
{
  const cameFromHere = document.referrer.startsWith(`${location.origin}/`);
  const isError = "error" in document.currentScript.dataset;
  history.replaceState(null, "", isError && cameFromHere ? document.referrer : location.href);
  addEventListener("DOMContentLoaded", () => document.getElementById("back-to-form")?.setAttribute("href", location.pathname + location.search));
}

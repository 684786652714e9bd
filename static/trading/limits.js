// When other classes are chosen, fills the limits form with theirs. What the person has typed stays.

const form = document.getElementById("limits-form");
const { seen, loaded } = form.elements;
const classesOf = (stamp) => stamp.split(".")[0];

function refill(field, was, now) {
  if (field.type === "checkbox") {
    if (field.checked === Boolean(was)) field.checked = field.defaultChecked = Boolean(now);
  } else if (field.value.trim() === was) {
    field.value = field.defaultValue = now;
  }
}

// A colleague's change to the same classes is not taken in here: the server tells of it, and asks for a second look.
form.addEventListener("form:previewed", () => {
  const fresh = document.getElementById("filling")?.dataset;
  if (!fresh || classesOf(fresh.seen) === classesOf(seen.value)) return;
  seen.value = fresh.seen;
  if (!loaded) return;
  const before = new URLSearchParams(loaded.value);
  for (const [name, now] of new URLSearchParams(fresh.loaded)) refill(form.elements[name], before.get(name), now);
  loaded.value = fresh.loaded;
  document.getElementById("limits-news")?.remove();
});

// Which record a form is about, which of its fields may be kept, and how to read and write them.

const SECRET = "[type=password], [autocomplete=one-time-code]";
// A tick that confirms something holds for the moment at which it was made.
const NEVER_KEPT = "[type=hidden], [type=file], button, [data-no-draft], [type=checkbox]:is([required], [name^=confirm])";
const CHOICE = "select, [type=checkbox], [type=radio]";
const PRICE = "[inputmode=decimal], [data-prices]";
const PROSE = "textarea, [name$=reason], [name$=note]";
// Hidden values that say which state of a record was shown, or which sending this is, and not which record it is.
const VERSIONS = ["revision", "version"];
const PASSING = new Set([...VERSIONS, "csrfmiddlewaretoken", "seen", "shown", "terms", "replaces", "key", "id"]);

const hidden = (form) => [...form.querySelectorAll("input[type=hidden]:not([data-drifts])")];
const tidyText = (text) => text?.replace(/\s+/g, " ").trim();

export const isKept = (form) =>
  Boolean(form?.matches("form[method=post]:not([data-no-draft], [data-selection])")) && !form.querySelector(SECRET);

/** An address without what only searches, sorts or pages a list on this page. */
export function address(href) {
  const { pathname, searchParams } = new URL(href, location.href);
  const filters = [...document.querySelectorAll("form[data-filters] [name]")].map(({ name }) => name);
  const rest = [...searchParams].filter(([name]) => !filters.includes(name) && !/(^|-)(page|sort)$/.test(name));
  return rest.length ? `${pathname}?${new URLSearchParams(rest.sort())}` : pathname;
}

export const targetOf = (form) => address(form.getAttribute("action") || location.href);

export function keyOf(form) {
  const naming = hidden(form).filter(({ name }) => !PASSING.has(name));
  return [targetOf(form), ...naming.map(({ name, value }) => `${name}=${value}`)].join(" ");
}

export const versionOf = (form) => hidden(form).filter(({ name }) => VERSIONS.includes(name)).map(({ value }) => value).join();
export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** The controls that share a name. A value is a list: of the texts typed, or of the options chosen. */
class Field {
  constructor(controls) {
    const [first] = controls;
    Object.assign(this, { controls, first });
    this.isChoice = first.matches(CHOICE);
    this.isPrice = first.matches(PRICE);
    this.isProse = first.matches(PROSE);
    this.options = controls.flatMap((control) => (control.options ? [...control.options] : control));
  }

  get #chosen() {
    return this.options.filter((each) => each.checked || each.selected);
  }

  get value() {
    return (this.isChoice ? this.#chosen : this.controls).map(({ value }) => value);
  }

  /** What the server filled it with. */
  get served() {
    if (!this.isChoice) return this.controls.map(({ defaultValue }) => defaultValue);
    const chosen = this.options.filter((each) => each.defaultChecked || each.defaultSelected);
    return (chosen.length || this.first.type !== "select-one" ? chosen : this.options.slice(0, 1)).map(({ value }) => value);
  }

  get label() {
    const legend = this.controls.length > 1 && this.first.closest("fieldset")?.querySelector("legend")?.textContent;
    return tidyText(legend || this.first.ariaLabel || this.first.labels[0]?.textContent) || this.first.name;
  }

  /** Its value, as a person would read it. */
  get text() {
    if (!this.isChoice) return this.value.join("\n");
    if (this.first.type === "checkbox" && this.controls.length === 1) return this.first.checked ? "Yes" : "No";
    return this.#chosen.map((each) => tidyText(each.label ?? each.labels[0]?.textContent) || each.value).join(", ");
  }

  write(value) {
    if (same(value, this.value)) return;
    if (!this.isChoice) this.controls.forEach((control, place) => (control.value = value[place] ?? ""));
    else for (const each of this.options) each[each.tagName === "OPTION" ? "selected" : "checked"] = value.includes(each.value);
    for (const type of ["input", "change"]) this.first.dispatchEvent(new Event(type, { bubbles: true }));
  }
}

export function fieldsOf(form) {
  const controls = [...form.elements].filter((control) => control.name && !control.matches(NEVER_KEPT));
  return new Map([...Map.groupBy(controls, ({ name }) => name)].map(([name, group]) => [name, new Field(group)]));
}

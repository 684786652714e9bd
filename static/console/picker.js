// The class picker. Its text box is the form's field; this adds search, groups, a count and the unknown symbols.

import { fold } from "./folding.js";

const MAX_OFFERED = 40;
const MAX_NAMED = 12;
const SEPARATORS = /[\s,;|"'()[\]\u2022\u3001\uff0c\ufeff\u200b]+/; // As in exchange/listings/roots.py.
let catalogue;

const split = (text) => [...new Set(text.toUpperCase().split(SEPARATORS).filter(Boolean))];
const counted = (count) => `${count.toLocaleString("en-US")} ${count === 1 ? "class" : "classes"}`;
const named = (roots) =>
  roots.slice(0, MAX_NAMED).join(", ") + (roots.length > MAX_NAMED ? ` and ${roots.length - MAX_NAMED} more` : "");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Every class and group, fetched once for the page. Null if that fails, and then it is asked for again. */
function load(url) {
  catalogue ??= fetch(url, { headers: { "X-Fragment": "1" } })
    .then((response) => response.json())
    .then(({ classes, groups }) => ({ names: new Map(classes), groups }))
    .catch(() => (catalogue = null));
  return catalogue;
}

class Picker {
  constructor(box) {
    this.box = box;
    this.field = box.querySelector("[name]");
    this.search = box.querySelector("[role=combobox]");
    this.list = box.querySelector("[role=listbox]");
    this.status = box.querySelector("[role=status]");
    this.single = this.field === this.search;
    this.among = "among" in box.dataset ? new Set(split(box.dataset.among)) : null;
    this.offers = [];
    for (const part of box.querySelectorAll("[data-scripted]")) part.hidden = false;
    this.listen();
    if (this.field.value || !this.single) this.report();
  }

  listen() {
    const { box, field, search, list } = this;
    field.addEventListener("input", () => this.report());
    search.addEventListener("input", (event) => event.isTrusted && this.offer());
    search.addEventListener("click", () => this.offer());
    search.addEventListener("focus", () => load(box.dataset.picker));
    search.addEventListener("blur", () => this.close());
    search.addEventListener("keydown", (event) => this.press(event));
    search.addEventListener("paste", (event) => this.paste(event));
    list.addEventListener("mousedown", (event) => event.preventDefault());
    list.addEventListener("click", (event) => {
      event.preventDefault(); // A label around the picker would pass the click on, and open the list again.
      this.take([...list.children].indexOf(event.target.closest("li")));
    });
    box.querySelector("[data-clear]")?.addEventListener("click", () => this.write([]));
    box.querySelector("[data-tidy]")?.addEventListener("click", () => this.write(this.chosen().filter(this.allows)));
  }

  chosen = () => split(this.field.value);

  allows = (root) => this.names.has(root) && (!this.among || this.among.has(root));

  async ready() {
    Object.assign(this, await load(this.box.dataset.picker));
    if (!this.names) this.status.textContent = "The classes could not be loaded. They are checked when you send this.";
    return Boolean(this.names);
  }

  write(roots) {
    this.field.value = roots.join(" ");
    for (const type of ["input", "change"]) this.field.dispatchEvent(new Event(type, { bubbles: true }));
  }

  async report() {
    if (this.field.value && !(await this.ready())) return;
    const chosen = this.chosen();
    const unknown = chosen.filter((root) => !this.names.has(root));
    const outside = chosen.filter((root) => this.names.has(root) && !this.allows(root));
    const good = chosen.length - unknown.length - outside.length;
    const faults = [["Not listed", unknown], [this.box.dataset.outside, outside]].filter(([, roots]) => roots.length);
    const stillTyping = this.single && document.activeElement === this.field && this.matches(chosen[0] ?? "").length;
    this.status.replaceChildren(
      this.single ? (this.names?.get(chosen[0]) ?? "") : element("b", {}, counted(good)),
      ...(stillTyping ? [] : faults).map(([why, roots]) => element("span", { className: "bad" }, ` ${why}: ${named(roots)}.`)),
    );
    this.status.title = this.status.textContent;
    if (this.single) return;
    this.box.querySelector("[data-tidy]").disabled = !faults.length;
    this.box.querySelector("[data-clear]").disabled = !chosen.length;
  }

  /** Roots that begin with the text, and then classes whose root or name holds it. */
  matches(text) {
    const roots = [...(this.names?.keys() ?? [])].filter(this.allows);
    const wanted = fold(text);
    const holds = (root) => fold(`${root} ${this.names.get(root)}`).includes(wanted);
    return [...new Set([...roots.filter((root) => fold(root).startsWith(wanted)), ...roots.filter(holds)])];
  }

  async offer() {
    if (!(await this.ready()) || document.activeElement !== this.search) return;
    const text = this.search.value.trim().toUpperCase();
    const found = this.matches(text);
    const classes = found.slice(0, MAX_OFFERED).map((root) => ({ label: root, note: this.names.get(root), roots: [root] }));
    const many = (label, roots) => {
      const allowed = roots.filter(this.allows);
      const share = allowed.length < roots.length ? `${allowed.length.toLocaleString("en-US")} of ` : "";
      return { label, note: share + counted(roots.length), roots: allowed, group: true };
    };
    const groups = ("groups" in this.box.dataset ? this.groups : [])
      .filter(({ label }) => fold(label).includes(fold(text)))
      .map(({ label, classes: roots }) => many(label, roots))
      .filter(({ roots }) => roots.length);
    const words = split(text);
    if (this.single) this.offers = classes;
    else if (!text) this.offers = [...groups, ...classes];
    else if (words.length > 1 && words.every(this.allows)) this.offers = [many(named(words), words)];
    else {
      const every = found.length > 1 ? [many("All that match", found)] : [];
      this.offers = [...classes.slice(0, 6), ...groups, ...every, ...classes.slice(6)];
    }
    if (this.single && found.length === 1 && found[0] === text) this.close();
    else this.show(text ? 0 : -1);
  }

  show(current) {
    const chosen = new Set(this.single ? [] : this.chosen());
    const options = this.offers.map(({ label, note, roots, group }, index) => {
      const name = element("span", { className: group ? "" : "code" }, label);
      const option = element("li", { id: `${this.list.id}-${index}`, role: "option" }, name);
      option.append(element("span", { className: "muted truncate" }, note));
      option.ariaSelected = roots.every((root) => chosen.has(root));
      return option;
    });
    const nothing = element("li", { role: "option", ariaDisabled: true, className: "muted" }, "No class matches.");
    this.list.replaceChildren(...(options.length ? options : [nothing]));
    this.list.hidden = false;
    this.search.ariaExpanded = true;
    this.point(current);
  }

  point(index) {
    this.current = index;
    const option = this.offers[index] && this.list.children[index];
    this.list.querySelector(".current")?.classList.remove("current");
    option?.classList.add("current");
    option?.scrollIntoView({ block: "nearest" });
    this.search.setAttribute("aria-activedescendant", option?.id ?? "");
  }

  close() {
    this.list.hidden = true;
    this.search.ariaExpanded = false;
    this.search.removeAttribute("aria-activedescendant");
    if (this.single) this.report();
  }

  /** Adds what is offered. With `toggles`, what is already chosen is taken out. */
  take(index, toggles = true) {
    const roots = this.offers[index]?.roots;
    if (!roots) return;
    const [chosen, offered] = [new Set(this.single ? [] : this.chosen()), new Set(roots)];
    this.write([...(toggles && offered.isSubsetOf(chosen) ? chosen.difference(offered) : chosen.union(offered))]);
    if (!this.single) this.search.value = "";
    this.close();
    this.box.dispatchEvent(new CustomEvent("picker:picked", { bubbles: true, detail: roots }));
  }

  async press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const open = !this.list.hidden;
    if (step) {
      event.preventDefault();
      if (!open) await this.offer();
      if (open || this.current < 0) this.point(Math.min(Math.max(this.current + step, 0), this.offers.length - 1));
    } else if (event.key === "Escape" && open) {
      event.preventDefault();
      this.close();
    } else if (event.key === "Enter" && this.single) {
      // A root typed in full sends the form, as in any other box.
      if (!open || [undefined, this.chosen()[0]].includes(this.offers[this.current]?.label)) return this.close();
      event.preventDefault();
      this.take(this.current);
    } else if (event.key === "Enter") {
      event.preventDefault();
      if (!open && this.search.value) await this.offer();
      if (!this.list.hidden) this.take(this.current, false);
    }
  }

  paste(event) {
    const words = split(event.clipboardData.getData("text"));
    if (this.single || words.length < 2) return;
    event.preventDefault();
    this.write([...new Set([...this.chosen(), ...words])]);
    this.close();
  }
}

const started = new WeakSet();
function start() {
  for (const box of document.querySelectorAll("[data-picker]")) {
    if (!started.has(box)) started.add(new Picker(box).box);
  }
}
document.addEventListener("live:updated", start);
document.addEventListener("focusin", start);
start();

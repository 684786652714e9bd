// Which series of the chain are selected. It holds symbols, so it outlasts scrolling and the filters.

const MOVES = ["ArrowDown", "ArrowUp", "ArrowLeft", "ArrowRight", "PageDown", "PageUp", "Home", "End"];
const symbolsOf = (lines, rights = ["C", "P"]) => lines.flatMap((line) => rights.map((right) => line[right])).filter(Boolean);
const rightsOf = ({ line, symbol }) => (symbol ? [line.C === symbol ? "C" : "P"] : ["C", "P"]);

/** Sends `change`. */
export class Selection extends EventTarget {
  symbols = new Set();
  #grid;
  /** Where a range starts: a symbol on its line, its rights, and what was selected before it. */
  #anchor = null;
  #extending = false;

  constructor(grid) {
    super();
    this.#grid = grid;
    grid.isSelected = (symbol) => this.symbols.has(symbol);
    grid.addEventListener("press", (press) => this.#onPress(press));
    grid.addEventListener("key", (key) => this.#onKey(key));
    grid.addEventListener("cursor", ({ detail }) => this.#extending && this.#extendTo(detail));
  }

  clear() {
    this.#anchor = null;
    this.#set([]);
  }

  selectAll() {
    this.#anchor = null;
    this.#set(symbolsOf(this.#grid.lines));
  }

  /** The expiry of this line, or else of the cursor or of the top of the view. */
  toggleExpiry(line = this.#grid.cursor?.line ?? this.#grid.inView()[0]) {
    this.#anchor = null;
    if (line) this.#toggle(symbolsOf(this.#grid.lines.filter(({ group }) => group === line.group)));
  }

  #set(symbols) {
    this.symbols = new Set(symbols);
    this.#grid.refresh();
    this.dispatchEvent(new Event("change"));
  }

  #toggle(some) {
    const these = new Set(some);
    const all = some.every((symbol) => this.symbols.has(symbol));
    this.#set(all ? [...this.symbols].filter((symbol) => !these.has(symbol)) : [...this.symbols, ...some]);
  }

  #toggleAt(place) {
    this.#toggle(symbolsOf([place.line], rightsOf(place)));
    this.#anchorAt(place);
  }

  #anchorAt(place) {
    this.#anchor = place && { symbol: place.line.C || place.line.P, rights: rightsOf(place), before: [...this.symbols] };
  }

  /** A range that starts and ends among the calls holds only calls, and likewise for puts. */
  #extendTo(place) {
    if (!this.#anchor || this.#grid.indexOf(this.#anchor.symbol) < 0) this.#anchorAt(this.#grid.cursor ?? place);
    const { symbol, rights, before } = this.#anchor;
    const [first, last] = [this.#grid.indexOf(symbol), place.index].sort((a, b) => a - b);
    this.#set([...before, ...symbolsOf(this.#grid.lines.slice(first, last + 1), [...rights, ...rightsOf(place)])]);
  }

  #onPress({ detail: { event, ...place } }) {
    this.#extending = false;
    const onStrike = place.column?.className === "strike";
    if (!place.line.strike) this.toggleExpiry(place.line);
    else if (!place.symbol && !onStrike) return;
    else if (event.shiftKey) this.#extendTo(place);
    else if (event.ctrlKey || event.metaKey || onStrike) this.#toggleAt(place);
    else this.#anchor = null;
  }

  #onKey(key) {
    const { event, ...place } = key.detail;
    const command = event.ctrlKey || event.metaKey;
    const moves = MOVES.includes(event.key);
    this.#extending = event.shiftKey && moves;
    if (moves) {
      if (!event.shiftKey) this.#anchor = null;
      else if (!this.#anchor && place.line) this.#anchorAt(place);
      return;
    }
    if (event.altKey) return;
    if (command && event.key.toLowerCase() === "a") this.selectAll();
    else if (command) return;
    else if (event.key === " " && place.symbol) this.#toggleAt(place);
    else if (event.key.toLowerCase() === "e") this.toggleExpiry();
    else if (event.key === "Escape" && this.symbols.size) this.clear();
    else return;
    key.preventDefault();
  }
}

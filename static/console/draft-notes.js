// What a page says about a draft. Live updates leave these notes alone: see `data-added` in morph.js.

const moment = new Intl.DateTimeFormat("en-GB", {
  month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23",
  timeZone: document.documentElement.dataset.zone,
});

/** Why something was not put back, and the button that does so after all. */
const HELD_BACK = {
  changed: ["This has been changed since you typed, so the form shows it as it is now. Yours was:", "Use mine"],
  elsewhere: ["You typed this for another selection:", "Use it here"],
  unsure: ["Things may have moved since, so these were not put back:", "Put these back"],
  price: ["A price is never put back. Look at the market, and type it again. You had:"],
  gone: ["The form no longer asks for this:"],
};

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const button = (label, onclick) => Object.assign(element("button", "small", label), { type: "button", onclick });

function listed(entries) {
  const rows = entries.flatMap(({ label, text }) => [element("dt", "muted", label), element("dd", "typed", text || "(empty)")]);
  return Object.assign(element("dl", "", ...rows), { tabIndex: 0 });
}

function note(tone, sentence, discard, ...parts) {
  const words = Object.assign(element("span", "", sentence), { role: "status" });
  const made = element("div", `note draft-note ${tone}`, element("div", "row", words, button("Discard", discard)), ...parts);
  made.toggleAttribute("data-added", true);
  return made;
}

/** `held` maps each reason in HELD_BACK to its entries, and `use` puts some of them into the form. */
export function formNote(draft, { restored, held, use, discard }) {
  const parts = [...held].map(([reason, entries]) => {
    const [sentence, label] = HELD_BACK[reason];
    const part = element("div", "", element("p", "", sentence), listed(entries));
    if (label) part.append(button(label, () => (use(entries), part.remove())));
    return part;
  });
  const lead = `${restored ? "Draft restored" : "You have a draft"} from ${moment.format(draft.at)}.`;
  const sent = draft.sent ? " It was sent, but refused or not answered: check before you send it again." : "";
  return note(parts.length || sent ? "warn" : "", lead + sent, discard, ...parts);
}

/** For text whose form is not on the page, so that it can still be copied. */
export function strayNote(draft, entries, discard) {
  const sentence = `You have a draft from ${moment.format(draft.at)} for a form that is no longer on this page.`;
  return note("", sentence, discard, element("details", "", element("summary", "", "Read it"), listed(entries)));
}

// The tab's title, which is all that shows of a hidden tab. Each part of the page puts its own words before it.

const plain = document.title;
const marks = new Map();

/** Put `text` before the title, or take it away if it is empty. The highest `rank` comes first, where a narrow tab shows it. */
export function markTitle(source, text, rank = 0) {
  if (text) marks.set(source, { text, rank });
  else marks.delete(source);
  const words = [...marks.values()].sort((a, b) => b.rank - a.rank).map((mark) => mark.text);
  document.title = [...words, plain].join(" ");
}

// How every search compares text: without case or accents. As in exchange/console/folding.py, which explains the tables.

const IGNORED = /[\u00ad\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u1ab0-\u1aff\u1dc0-\u1dff\u200b-\u200f\u202a-\u202e\u2060\ufeff]/g;
const TYPED_AS = {
  ss: "ß",
  ae: "æ",
  oe: "œ",
  th: "þ",
  d: "đð",
  h: "ħ",
  i: "\u0131",
  l: "ł",
  n: "ŋ",
  o: "ø",
  t: "ŧ",
  "\u03c3": "\u03c2",
  "'": "\u2018\u2019\u201a\u201b\u2032\u02b9\u02bb\u02bc",
  '"': "\u201c\u201d\u201e\u201f\u00ab\u00bb",
  "-": "\u2010\u2012\u2013\u2014\u2015\u2212",
};
const typed = new Map(Object.entries(TYPED_AS).flatMap(([plain, characters]) => [...characters].map((each) => [each, plain])));

export function fold(text) {
  const bare = text.replaceAll("\u00b4", "'").normalize("NFKD").replace(IGNORED, "").toLowerCase();
  return bare.replace(/[^ -~]/g, (each) => typed.get(each) ?? each);
}

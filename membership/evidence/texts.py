"""Text files, however they were saved."""

import codecs
import re

import charset_normalizer

PAGE_CHARACTERS = 15_000
#: A code page carries no mark, so the reader may correct our guess.
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac_roman": "Macintosh",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_BYTES = 20_000


def is_text(content: bytes) -> bool:
    if b"\0" not in content or content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return True
    encoding = _unicode_form(content)
    return encoding is not None and "\0" not in content.decode(encoding, "replace").rstrip("\0")


def read(content: bytes, encoding: str | None = None) -> str:
    """A byte that means nothing in the encoding is shown as U+FFFD, and so is a control character."""
    text = content.decode(encoding or _unicode_form(content) or _guess(content), "replace")
    text = re.sub(r"\r\n?|\f", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))
    return re.sub(r"[\x00-\x08\x0b\x0e-\x1f]", "\ufffd", text)


def pages(text: str) -> list[str]:
    """Cut at the ends of lines, where there are any."""
    found, start = [], 0
    while len(text) - start > PAGE_CHARACTERS:
        full = start + PAGE_CHARACTERS
        end = text.rfind("\n", full - PAGE_CHARACTERS // 2, full) + 1 or full
        found.append(text[start:end])
        start = end
    return [*found, text[start:]]


def _unicode_form(content: bytes) -> str | None:
    if marked := next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None):
        return marked
    even, odd = content[:_SAMPLE_BYTES:2].count(0), content[1:_SAMPLE_BYTES:2].count(0)
    if max(even, odd) > max(2, min(len(content), _SAMPLE_BYTES) / 20, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(content: bytes) -> str:
    as_utf8 = content.decode("utf-8", "replace")
    faults = as_utf8.count("\ufffd")
    if faults * 10 <= len(as_utf8) - len(as_utf8.encode("ascii", "ignore")):
        return "utf-8"
    # Accents stand alone among plain letters. Other alphabets come in runs.
    sample = b"\n".join(content[:_SAMPLE_BYTES].split(b"\n")[: -1 if len(content) > _SAMPLE_BYTES else None])
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(length for length in runs if length > 2) * 3 <= sum(runs):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(ENCODINGS)).best()
    return best.encoding if best else "cp1252"

"""ZIP and gzip files. What they hold has the limits of one plain file, and nothing is written to disk."""

import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import NamedTuple

from exchange.console.errors import Refusal
from exchange.console.spreadsheets.rows import MAX_BYTES, MAX_ROWS, printable, too_large, unreadable
from exchange.console.spreadsheets.workbook import CONTENTS, MAX_INFLATED_BYTES, MAX_PARTS, PACKINGS

GZIP = b"\x1f\x8b"
ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # The second has no entries.
CHUNK_BYTES = 4096  # zlib copies what is left of its input at the end of each member.
LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|(thumbs\.db|desktop\.ini)$)", re.IGNORECASE)
PAPERS = re.compile(
    r"^(read[ _-]?me|licen[cs]e|notice|copying|changelog)|\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g|gif|py|ipynb)$",
    re.IGNORECASE,
)
ENCRYPTED = 0x1  # Among an entry's flags.


class File(NamedTuple):
    name: str
    data: bytes


def unpack(data: bytes, name: str) -> tuple[list[File], list[str]]:
    """The files that may hold tables, and the names of the papers beside them. A plain file holds only itself."""
    if len(data) > MAX_BYTES:
        raise too_large(f"{name} is larger than {MAX_BYTES >> 20} MB.")
    papers: list[str] = []
    if data.startswith(GZIP):
        files = [File(re.sub(r"(?i)\.gz(ip)?$", "", name), _gunzip(data, name))]
    elif _is_zip(data):
        files, papers = _unzip(data, name)
    else:
        return [File(name, data)], papers
    if any(file.data.startswith(GZIP) or _is_zip(file.data) for file in files):
        raise unreadable(f"{name} holds another archive. Unpack it first.")
    _check_workbooks(files, name)
    return files, papers


def _entries(data: bytes) -> list[zipfile.ZipInfo] | None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.infolist()
    except Exception:  # A damaged directory surfaces as nearly any exception.
        return None


def _is_zip(data: bytes) -> bool:
    """A workbook is a ZIP file too. A damaged one shows what it was by the name of its first part."""
    if not data.startswith(ZIP):
        return False
    if (entries := _entries(data)) is None:
        return not data[30:].startswith((CONTENTS.encode(), b"_rels/", b"docProps/", b"xl/"))
    return all(entry.filename != CONTENTS for entry in entries)


def _too_much(name: str) -> Refusal:
    return too_large(f"{name} unpacks to more than {MAX_BYTES >> 20} MB. Split it.")


def _damaged(name: str) -> Refusal:
    return unreadable(f"{name} is a damaged archive, or was cut short. Download it again.")


def _gunzip(data: bytes, name: str) -> bytes:
    """Its members, end to end. `gzip.open` would work through a million empty ones."""
    unpacked = bytearray()
    position, end = 0, len(data.rstrip(b"\0"))
    for _ in range(MAX_ROWS):
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        while not member.eof:
            if not (chunk := data[position : position + CHUNK_BYTES]):
                raise _damaged(name)
            try:
                unpacked += member.decompress(chunk, MAX_BYTES + 1 - len(unpacked))
            except zlib.error as error:
                raise _damaged(name) from error
            if len(unpacked) > MAX_BYTES:
                raise _too_much(name)
            position += len(chunk) - len(member.unused_data)
        if position >= end:
            return bytes(unpacked)
    raise too_large(f"{name} is packed in more than {MAX_ROWS:,} pieces. Unpack it first.")


def _unzip(data: bytes, name: str) -> tuple[list[File], list[str]]:
    if (entries := _entries(data)) is None:
        raise _damaged(name)
    if len(entries) > MAX_PARTS:
        raise too_large(f"{name} holds more than {MAX_PARTS:,} files. Split it.")
    if any(entry.filename == "mimetype" for entry in entries):
        raise unreadable(f"{name} is an OpenDocument file. Save it as XLSX or CSV.")
    entries = [each for each in entries if not (each.filename.endswith("/") or LITTER.search(each.filename))]
    papers = [entry for entry in entries if PAPERS.search(PurePosixPath(entry.filename).name)]
    wanted = [entry for entry in entries if entry not in papers]
    if not wanted:
        raise unreadable(f"{name} holds no CSV, XLSX or JSON file.")
    if any(entry.flag_bits & ENCRYPTED for entry in wanted):
        raise unreadable(f"{name} is protected by a password. Unpack it first.")
    if any(entry.compress_type not in PACKINGS for entry in wanted):  # zipfile puts no bound on the others' output.
        raise unreadable(f"{name} is packed by a method other than Deflate. Unpack it first.")
    if sum(entry.file_size for entry in wanted) > MAX_BYTES:
        raise _too_much(name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # Asked for no more than the declared size, zipfile inflates no more, even if that size is false.
            files = [File(printable(each.filename), archive.open(each).read(each.file_size + 1)) for each in wanted]
    except Exception as error:
        raise _damaged(name) from error
    return files, [printable(entry.filename) for entry in papers]


def _check_workbooks(files: list[File], name: str) -> None:
    """All the workbooks in an archive share the limits of one."""
    count = size = 0
    for file in files:
        parts = (_entries(file.data) or []) if file.data.startswith(ZIP) else []
        count, size = count + len(parts), size + sum(part.file_size for part in parts)
        if count > MAX_PARTS or size > MAX_INFLATED_BYTES:
            limits = f"{MAX_INFLATED_BYTES >> 20} MB or {MAX_PARTS:,} parts"
            raise too_large(f"The workbooks in {name} unpack to more than {limits}. Save them as CSV.")

"""The docs against the code: their links, commands, routes, citations and settings. It needs no server."""

import io
import re
import shlex
import sys
from pathlib import Path

import pytest
from django.core.management import call_command, get_commands, load_command_class
from django.urls import is_valid_path

from exchange.accounts import routing as live
from exchange.trading import routing as trading
from floorbook.cli import take_data_option
from tests.engine.test_scenarios import CASES

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}
FENCED = re.compile(r"^```\w*\n(.*?)^```", re.S | re.M)
COMMAND = r"(?:\$ )?(?:\S*python )?(?:manage\.py|floorbook) (.+)"
#: A value of the right form for each word that stands for one in an address.
PLACEHOLDERS = {"ROOT": "XYZ", "class": "XYZ", "DAY": "2027-01-04", "SYMBOL": "XYZ270115C00050000"}


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


def prose(text):
    return FENCED.sub("", text)


def code(text):
    """Each line of a code block, and each span in backticks."""
    lines = [line for block in FENCED.findall(text) for line in block.splitlines()]
    return lines + [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(text))]


def quoted(pattern):
    """What the pattern's group matches, in any piece of code on any page that begins with it."""
    found = {match[1] for text in PAGES.values() for piece in code(text) if (match := re.match(pattern, piece))}
    assert found, pattern
    return sorted(found)


def links(page):
    """Each relative link and image, as a file and an anchor."""
    for target in re.findall(r"\]\((?!https?://)([^)]+)\)", prose(PAGES[page])):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page.read_text()), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_and_image_resolves():
    broken = [
        f"{page.name}: {path.name}#{anchor}"
        for page in PAGES
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_lists_every_page_and_every_image_is_shown():
    assert set(PAGES) - {path for path, _ in links(ROOT / "README.md")} == {ROOT / "README.md"}
    assert set((ROOT / "docs/images").iterdir()) <= {path for page in PAGES for path, _ in links(page)}


@pytest.mark.parametrize("line", quoted(COMMAND))
def test_a_command_line_parses(line, monkeypatch):
    monkeypatch.setenv("FLOORBOOK_DATA", "")  # Reading `--data` sets it, and this undoes that.
    name, *arguments = take_data_option(shlex.split(re.split(r" <<| [>|] ", line)[0], comments=True))
    if name != "help":
        parser = load_command_class(get_commands()[name], name).create_parser("floorbook", name)
        if arguments:  # A name alone only mentions the command.
            parser.parse_args(arguments)


@pytest.mark.parametrize("line", quoted(r"(?:\w+=\S+ )*make (.+)"))
def test_a_make_target_and_its_variables_exist(line):
    makefile = (ROOT / "Makefile").read_text()
    target, *settings = shlex.split(line, comments=True)
    assert re.search(rf"^{target}:", makefile, re.M)
    assert [each for each in settings if f"$({each.strip('[').partition('=')[0]})" not in makefile] == []


def test_every_address_resolves():
    def filled(address):
        words = address.partition("?")[0].split("/")
        return "/".join(PLACEHOLDERS.get(w.strip("{}"), "1") if w.isupper() or "{" in w else w for w in words)

    addresses = quoted(r".*?/api/v1/([\w{}/-]+)") + quoted(r"(?:GET|POST|DELETE) ([a-z]\S+)")
    assert [address for address in addresses if not is_valid_path(f"/api/v1/{filled(address)}")] == []
    sockets = {str(route.pattern) for route in [*live.websocket_urlpatterns, *trading.websocket_urlpatterns]}
    assert set(quoted(r"/(ws/\S+)")) == sockets


def test_the_pages_that_the_api_leaves_to_the_browser_exist():
    section = PAGES[ROOT / "docs/api.md"].split("## Only in the browser")[1].split("\n## ")[0]
    pages = re.findall(r"`(/\S+)`", section)
    assert pages
    assert [page for page in pages if not is_valid_path(page.replace("{id}", "1"))] == []


def test_every_file_and_test_that_is_cited_exists():
    def exists(citation):
        path, _, test = citation.partition("::")
        return (ROOT / path).exists() and (not test or f"def {test}(" in (ROOT / path).read_text())

    cited = quoted(r"((?:exchange|floorbook|membership|surveillance|tests|examples|\.ci)/[\w/.:-]*)$")
    assert [citation for citation in cited if not exists(citation)] == []


def test_the_rule_map_cites_worked_cases_that_exist():
    cited = re.findall(r'"([a-z-]+: [^"]+)"', PAGES[ROOT / "docs/rule-map.md"])
    assert cited
    assert [name for name in cited if name not in CASES] == []


def test_the_settings_table_has_exactly_the_variables_that_are_read():
    packages = ("exchange", "floorbook", "membership", "surveillance")
    source = "".join(path.read_text() for package in packages for path in (ROOT / package).rglob("*.py"))
    read = {*re.findall(r"FLOORBOOK_[A-Z_]+", source), *re.findall(r"env\.\w+\(\s*[\"']([A-Z_]+)", source)}
    table = PAGES[ROOT / "docs/deployment.md"].partition("## Settings")[2]
    listed = set(re.findall(r"`([A-Z_]+)`", " ".join(re.findall(r"^\|[^|]+", table, re.M))))
    assert listed == read | {"FORWARDED_ALLOW_IPS"}  # That one is uvicorn's.


@pytest.mark.parametrize("name", ["replay", "obligations", "import_chain"])
def test_an_example_prints_what_the_docs_show(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    pattern = rf"\$ floorbook {name} (.+?)(?: <<'END'\n(.*?\n)END)?\n(.*)"
    blocks = [block for text in PAGES.values() for block in FENCED.findall(text)]
    examples = [match.groups("") for block in blocks if (match := re.match(pattern, block, re.S))]
    assert examples
    for arguments, typed, shown in examples:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
        printed = io.StringIO()
        call_command(name, *shlex.split(arguments), stdout=printed)
        assert printed.getvalue() == shown

"""Every search ignores case and accents, in the same way."""

import re
import unicodedata
from pathlib import Path

import pytest
from django.db import connection
from django.db.models import Value

from exchange.accounts import audit
from exchange.accounts.models import Firm, Role
from exchange.console import folding
from exchange.console.folding import fold
from exchange.console.lists import Column, Table
from exchange.listings.models import OptionClass
from tests.support import factories

ROOT = Path(__file__).parents[2]
ALIKE = [
    ("Müller", "muller"),
    ("Mu\u0308ller", "MÜLLER"),
    ("Muller", "mu\u0308ller"),
    ("Straße", "STRASSE"),
    ("Strasse", "STRA\u1e9eE"),
    ("SØRENSEN", "sorensen"),
    ("Łódź", "lodz"),
    ("Ægir Œuvre Þór", "aegir oeuvre thor"),
    ("O\u2019Brien", "o'brien"),
    ("O'Brien", "o\u00b4brien"),
    ("Smith\u2013Jones", "smith-jones"),
    ("İŞIK", "\u0131ş\u0131k"),
    ("Nguyễn Đức", "nguyen duc"),
    ("ΟΔΌΣ", "οδος"),
    ("ЖЁЛУДЬ", "желудь"),
    ("\uff21cme\u00a0\ufb01ne", "acme fine"),
    ("东方证券", "东方证券"),
    ("100%_\\é", "100%_\\E"),
]
EVERY_CHARACTER = "".join(chr(code) for code in range(1, 0x3000) if unicodedata.category(chr(code)) != "Cn")


def test_python_and_the_database_find_the_same(db):
    Firm.objects.bulk_create(Firm(code=f"F{number}", name=name) for number, (name, _) in enumerate(ALIKE))
    for name, typed in ALIKE:
        assert fold(name) == fold(typed)
        assert Firm.objects.filter(name=name, name__folded_exact=typed).exists(), name
    for typed in [typed for _, typed in ALIKE] + ["ss", "se", "e", "%", "_", "'", "miller", "证", "ul"]:
        for lookup, test in (("contains", str.__contains__), ("startswith", str.startswith)):
            found = Firm.objects.filter(**{f"name__folded_{lookup}": typed}).values_list("name", flat=True)
            assert set(found) == {name for name, _ in ALIKE if test(fold(name), fold(typed))}, typed


def test_the_database_folds_every_character_as_python_does(db):
    factories.participant("ANY", "sqt")
    assert Firm.objects.alias(text=Value(EVERY_CHARACTER)).filter(text__folded_exact=EVERY_CHARACTER).exists()
    assert fold(fold(EVERY_CHARACTER)) == fold(EVERY_CHARACTER)
    with connection.cursor() as cursor:
        cursor.execute("select extname from pg_extension")
        assert cursor.fetchall() == [("plpgsql",)]


def test_the_browser_folds_every_character_as_python_does_and_the_picker_uses_it(window):
    page = window("membership", "/assignments/existing/")
    texts = [*EVERY_CHARACTER, *(text for pair in ALIKE for text in pair)]
    script = """async (joined) => {
        const { fold } = await import(new URL("folding.js", document.querySelector("script[src*='console/']").src));
        return joined.split("\\0").map(fold).join("\\0");
    }"""
    assert page.evaluate(script, "\0".join(texts)).split("\0") == [fold(text) for text in texts]
    page.get_by_label("Find and add").fill("ånvíl")
    page.get_by_role("option", name="ANVL").wait_for()


@pytest.mark.parametrize(
    ("role", "path"),
    [
        (Role.MEMBERSHIP, "/search/?q="),
        (Role.MEMBERSHIP, "/api/v1/search/?q="),
        (Role.MEMBERSHIP, "/register/?q="),
        (Role.MEMBERSHIP, "/api/v1/firms/?q="),
        (Role.OPERATOR, "/api/v1/classes/?q="),
        (Role.SURVEILLANCE, "/audit/?q="),
        (Role.SURVEILLANCE, "/api/v1/audit/?q="),
    ],
)
def test_muller_is_found(db, role, path):
    firm = Firm.objects.create(code="ONE", name="Müller Söhne")
    OptionClass.objects.create(root="AAA", name=firm.name)
    audit.record(None, "firm.added", firm, f"Added {firm.name}")
    client = factories.api(factories.user(role))
    assert "Müller Söhne" in client.get(f"{path}muller").content.decode()
    assert "Müller Söhne" not in client.get(f"{path}miller").content.decode()


def test_a_list_that_is_not_a_query_is_searched_alike(rf):
    table, rows = Table(Column("Name", "name"), search=("name",)), [{"name": "Müller"}, {"name": "Moller"}]
    assert table.bind(rf.get("/", {"q": "MULLER"}), rows).rows == rows[:1]
    assert table.bind(rf.get("/", {"q": "møller"}), rows).rows == rows[1:]


# `iexact` is for codes, which are ASCII, and for telling accounts apart, where an accent does matter.
WAYS_ROUND = re.compile(
    r"""(__|["'])(icontains|istartswith|iendswith|iregex|unaccent|trigram_\w+)\b | \bILIKE\b | \bSearch(Vector|Query)\b
    | (?<!class\ Search\(filters\.)\bSearchFilter\b
    | (\b|_)(name|title|text|holder)(__|",\ (lookup_expr=)?")(iexact|contains|startswith)\b
    | \b(if|and|or|not|return)\ \w+(\.(lower|upper|casefold)\(\))?\ in\ [\w.()\[\], "]+\.(lower|upper|casefold)\(\)
    | \.to(Locale)?(Lower|Upper)Case\(\)[}`]*\.(includes|startsWith|indexOf)\(""",
    re.VERBOSE,
)


@pytest.mark.parametrize(
    "line",
    [
        "Q(name__icontains=text)",
        'CharFilter("firm__name", "iexact")',
        'CharFilter(lookup_expr="istartswith")',
        "filter_backends = [filters.SearchFilter]",
        "[row for row in rows if word in row.name.lower()]",
        "label.toLowerCase().includes(text)",
    ],
)
def test_the_guard_sees_a_way_round(line):
    assert WAYS_ROUND.search(line)


def test_no_search_goes_round_the_folding():
    folders = ("exchange", "floorbook", "membership", "surveillance", "static")
    found = [
        f"{path.relative_to(ROOT)}:{number}"
        for folder in folders
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".js")
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if WAYS_ROUND.search(line)
    ]
    assert found == [], f"Search as {folding.__name__} says."

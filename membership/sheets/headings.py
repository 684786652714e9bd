"""What a column's heading means.

A standard heading always means its field. Any other is a guess, which gives way to a standard one, and which is
made only if the cells below bear it out.
"""

import re
from typing import NamedTuple

from exchange.console.spreadsheets.rows import lowercase_words

SYMBOL_NAMES = (
    "class",
    "classes",
    "symbol",
    "symbols",
    "root",
    "roots",
    "ticker",
    "tickers",
    "underlying",
    "option class",
)
STANDARD = {
    "firm": ("firm code", "firm id", "organization code", "member organization code"),
    "firm_name": ("member organization", "organization", "organisation", "company"),
    "participant": ("participant code", "badge", "acronym", "trader", "trader code", "market maker"),
    "name": ("participant name", "trader name", "member", "member name"),
    "kind": ("type", "participant type", "category"),
    "individual": ("is individual", "person"),
    "permit_holder": ("holder",),
    "permit_number": ("permit", "permit no"),
    "member_since": ("membership date", "joined", "admitted"),
    "good_standing": ("in good standing", "standing"),
    "affiliates": ("affiliate", "affiliate of", "affiliated with", "parent"),
    "crowd_area": ("crowd", "area"),
    "crowd_since": ("present since", "presence since", "in crowd since"),
    "classes": SYMBOL_NAMES,
    "role": ("capacity", "assigned as"),
    "directed": ("is directed",),
    "effective_on": ("effective", "effective date", "assigned on", "assigned since"),
}
#: Everything that a column can be read as, and what the preview calls it.
FIELDS = {key: key.replace("_", " ").capitalize() for key in (*STANDARD, "first_name", "last_name")} | {
    "firm": "Firm code",
    "participant": "Participant code",
}

# These match a heading in small letters, with its spaces and punctuation taken out.
_FIRM = "(member|mbr|trading|sponsoring|employing)?(firm|organi[sz]ation|org|company|entity|employer|brokerdealer)s?"
_TRADER = "(participant|trader|marketmaker|mm|member|r?sqt|rot|quoter|individual|badge)"
_CODE = "(code|id|identifier|acronym|mnemonic|symbol|abbreviation|abbr|no|number|num)"
_DATE = "(date|on|since|from)"
_CLASSES = "(options?|(options?)?(class(es)?|symbols?|roots?|issues?)|tickers?(symbols?)?|underlyings?|products?)"
_GUESSES = {
    "firm": f"{_FIRM}({_CODE}|shortname)?|mpid|efid",
    "firm_name": f"{_FIRM}(legal|full)?name|nameof(the)?{_FIRM}|legal(entity)?name|legalentity",
    "participant": f"(?!member(no|num)){_TRADER}{_CODE}|(trading)?(acronym|mnemonic|badge)|participants|traders|code",
    "name": f"{_TRADER}(full)?name|fullname|nameof(the)?{_TRADER}",
    "first_name": "(first|given|fore)names?",
    "last_name": "(last|family|sur)name",
    "kind": f"({_TRADER}|membership|registration|permit)(type|kind|category)|(type|kind)of({_TRADER}|membership)"
    "|registeredas|registration|classification|designation",
    "individual": "naturalperson|individualor(firm|organi[sz]ation|entity)",
    "permit_holder": "(trading)?permitholders?(name)?|nameofpermitholder|permitheldby",
    "permit_number": f"(trading)?permit{_CODE}?",
    "member_since": f"(admission|admitted|join|joined|joining|membership(start)?){_DATE}"
    "|date(of)?(admission|admitted|joined|joining|membership)",
    "good_standing": "(is|member|membership)(in)?(good)?standing",
    "affiliates": f"(affiliated?|parent|related){_FIRM}(codes?)?|affiliations?|affiliatecodes?",
    "crowd_area": "(trading)?(crowd(area)?|post)(name)?",
    "crowd_since": f"(crowd(area)?|presence|crowdpresence)(start)?{_DATE}",
    "classes": f"(assigned|allocated|appointed|approved)?{_CLASSES}(assigned|allocated|traded|quoted|assignments?)?"
    "|assignments?|allocations?|appointments?|underlying(symbols?|security|securities)|classsymbols?",
    "role": "(assignment|assigned|trading|quoting)(role|capacity|type)",
    "directed": "directed(orders?|orderflow|flow|participant|r?sqt|flag)|(accepts|receives)directedorders",
    "effective_on": f"(assignment|assigned|allocation|effective)(effective|start)?{_DATE}|effdate"
    "|date(of)?(assigned|assignment|effective|allocated)",
}
_GUESS = re.compile("|".join(f"(?P<{key}>{pattern})" for key, pattern in _GUESSES.items()))
_REMARK = re.compile(r"\(.*?\)|\[.*?\]|\by(es)?/no?\b", re.IGNORECASE)


class Meaning(NamedTuple):
    field: str
    guessed: bool = False


def squeezed(heading: str) -> str:
    return "".join(lowercase_words(heading))


_STANDARD = {squeezed(name): key for key, names in STANDARD.items() for name in (key, *names)}


def meaning_of(heading: str) -> Meaning | None:
    if standard := _STANDARD.get(squeezed(heading)):
        return Meaning(standard)
    for text in (squeezed(heading), squeezed(_REMARK.sub("", heading[:200]))):
        guess = _GUESS.fullmatch(text)
        if key := _STANDARD.get(text) or (guess.lastgroup if guess else None):
            return Meaning(key, guessed=True)
    return None


def says_which(heading: str) -> bool:
    """Whether it says that it holds codes, or names. "Member Firm" and "Trader" may hold either."""
    return bool(re.search(f"(name|{_CODE}|badge)$|^name", squeezed(heading)))

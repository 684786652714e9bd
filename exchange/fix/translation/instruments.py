"""Naming a series in FIX: by its root, expiry, right and strike, or by its OSI symbol."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from exchange.console.errors import Refusal
from exchange.engine.messages import symbols
from exchange.fix import tags
from exchange.fix.codec import Field, Message
from exchange.fix.translation import values

REMEMBERED = 20_000
SYMBOL_SUFFIX, CONTRACT_MULTIPLIER, NO_LEGS = 65, 231, 555

_OSI = re.compile(r"([A-Z0-9]{1,6}) {0,5}([0-9]{6})([CP])([0-9]{8})")
_DATE = re.compile(r"20[0-9]{6}")
_MONTH = re.compile(r"20[0-9]{4}([0-9]{2})?")
_RIGHTS = {"0": "P", "1": "C"}


class Named(NamedTuple):
    """What a message says of a series, in the pieces of an OSI symbol. A piece that it leaves out is empty."""

    root: str
    month: str
    day: str
    right: str
    strike: str

    @property
    def series(self) -> str | None:
        return "".join(self) if all(self) else None

    def covers(self, series: str) -> bool:
        pieces = (series[:-15], series[-15:-11], series[-11:-9], series[-9], series[-8:])
        return all(mine in ("", its) for mine, its in zip(self, pieces, strict=True))


EVERYTHING = Named("", "", "", "", "")


def named(message: Message, root: str | None = None) -> Named:
    """`root` stands in for a missing Symbol. Fields that say the same thing must agree."""
    _require_option(message)
    get = message.get
    return _named(
        get(tags.SYMBOL) or root or "",
        get(tags.MATURITY_DATE),
        get(tags.MATURITY_MONTH_YEAR),
        get(tags.MATURITY_DAY),
        get(tags.PUT_OR_CALL),
        get(tags.CFI_CODE),
        get(tags.STRIKE_PRICE),
    )


def series_in(message: Message, root: str | None = None) -> str:
    """The one series that a message names, as a compact OSI symbol."""
    name = named(message, root)
    if series := name.series:
        if not symbols.is_symbol(series):
            raise _unknown(f"20{name.month}{name.day} is not a date.")
        return series
    if not name.root:
        raise _unknown("Symbol (55) is required.")
    if not (name.month and name.day):
        raise _unknown("A series needs MaturityDate (541), or MaturityMonthYear (200) with MaturityDay (205).")
    raise _unknown("A series needs StrikePrice (202)." if name.right else "A series needs PutOrCall (201).")


@lru_cache(REMEMBERED)
def fields(version: str, series: str, symbol: str = "") -> tuple[Field, ...]:
    """A series in a version's own fields. `symbol` is the firm's way of writing Symbol, if that is not the root."""
    root, expiry, right, strike = symbols.parse(series)
    named_as, kind = (tags.SYMBOL, symbol or root), (tags.SECURITY_TYPE, "OPT")
    month = (tags.MATURITY_MONTH_YEAR, f"{expiry:%Y%m}")
    terms = (
        (tags.PUT_OR_CALL, "1" if right == "C" else "0"),
        (tags.STRIKE_PRICE, f"{strike // 1000}.{strike % 1000:03}".rstrip("0").rstrip(".")),
    )
    if version == tags.FIX42:
        return (named_as, kind, month, (tags.MATURITY_DAY, f"{expiry:%d}"), *terms)
    return (named_as, (tags.CFI_CODE, f"O{right}XXXX"), kind, month, (tags.MATURITY_DATE, f"{expiry:%Y%m%d}"), *terms)


def echo(version: str, message: Message, root: str | None = None) -> tuple[Field, ...]:
    """The series of a message that is refused, or only its Symbol if it names none."""
    try:
        return fields(version, series_in(message, root), message.get(tags.SYMBOL) or "")
    except Refusal:
        return ((tags.SYMBOL, message.get(tags.SYMBOL) or root or "[N/A]"),)


def _require_option(message: Message) -> None:
    if message.get(tags.SECURITY_TYPE) not in (None, "OPT"):
        raise _unknown("SecurityType (167) must be OPT.")
    if SYMBOL_SUFFIX in message:
        raise _unknown("No series has a SymbolSfx (65).")
    if message.group(NO_LEGS):
        raise _unknown("No series has legs (555).")
    if CONTRACT_MULTIPLIER in message and values.scaled(message[CONTRACT_MULTIPLIER], 0) != 100:
        raise _unknown("ContractMultiplier (231) must be 100.")


@lru_cache(REMEMBERED)
def _named(
    symbol: str,
    maturity: str | None,
    month: str | None,
    day: str | None,
    put_or_call: str | None,
    cfi: str | None,
    strike: str | None,
) -> Named:
    said = [_in_symbol(symbol)]
    if maturity is not None:
        if not _DATE.fullmatch(maturity):
            raise _unknown("MaturityDate (541) must be a date in this century, as YYYYMMDD.")
        said.append(Named("", maturity[2:6], maturity[6:], "", ""))
    if month is not None and not _MONTH.fullmatch(month):
        raise _unknown("MaturityMonthYear (200) must be YYYYMM or YYYYMMDD, in this century.")
    if month is not None:
        said.append(Named("", month[2:6], month[6:], "", ""))
    if cfi is not None and not cfi.startswith("O"):
        raise _unknown("CFICode (461) must begin with OC or OP.")
    if cfi is not None and cfi[1:2] in ("C", "P"):
        said.append(Named("", "", "", cfi[1], ""))
    said.append(Named("", "", _day(day), _right(put_or_call), _strike(strike)))
    pieces = [set(each) - {""} for each in zip(*said, strict=True)]
    for piece, what in zip(pieces, ("root", "expiry", "expiry", "right", "strike"), strict=True):
        if len(piece) > 1:
            raise _unknown(f"The fields that name the series disagree about its {what}.")
    return Named(*("".join(piece) for piece in pieces))


def _in_symbol(symbol: str) -> Named:
    if osi := _OSI.fullmatch(symbol):
        return Named(osi[1], osi[2][:4], osi[2][4:], osi[3], osi[4])
    if symbol in ("", "[N/A]"):
        return EVERYTHING
    if not symbols.is_root(symbol):
        raise _unknown(f"The symbol {values.shown(symbol)} is neither an option root nor an OSI symbol.")
    return Named(symbol, "", "", "", "")


def _day(text: str | None) -> str:
    if text is None:
        return ""
    day = values.scaled(text, 0)
    if not day or day > date.max.day:
        raise _unknown("MaturityDay (205) must be from 1 to 31.")
    return f"{day:02}"


def _right(text: str | None) -> str:
    if text is not None and text not in _RIGHTS:
        raise _unknown("PutOrCall (201) must be 0 for a put or 1 for a call.")
    return _RIGHTS.get(text or "", "")


def _strike(text: str | None) -> str:
    if text is None:
        return ""
    thousandths = values.scaled(text, 3)
    if not thousandths or thousandths >= 10**8:
        raise _unknown("StrikePrice (202) must be from 0.001 to 99999.999.")
    return f"{thousandths:08}"


def _unknown(sentence: str) -> Refusal:
    return Refusal("unknown_series", sentence)

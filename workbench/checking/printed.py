"""Numbers as tables print them, each with the unit of its last digit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from workbench.errors import InputError

_NOTHING = re.compile(r"[-–—−.*?…]*|n\.?/?a\.?|#n/a|nan|null|none|\\[lc]?dots", re.IGNORECASE)
_INFINITY = re.compile(r"\+?(?:inf(?:inity)?|oo|∞|\\infty)", re.IGNORECASE)
_FRACTION = re.compile(
    r"([-+]?)(?:(\d{1,9}) )?(?:(\d{1,99}) ?/ ?(\d{1,99})|\\[dt]?frac ?\{(\d{1,99})\} ?\{(\d{1,99})\})"
)
_DECIMAL = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d[\d.,' ]{0,2000}?) ?"
    r"(?:[eEdD] ?(?P<short>[-+]?\d{1,4})"
    r"|(?:[x×·⋅*]|\\times|\\cdot) ?10 ?(?:\^|\*\*) ?[{(]?(?P<long>[-+]?\d{1,4})[})]?)?"
    r" ?(?P<percent>%)?"
)
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


class Printed(NamedTuple):
    """`value` is None for infinity. A fraction is exact, so its `unit` is 0."""

    value: Fraction | None
    unit: Fraction


def is_blank(text: str) -> bool:
    return _NOTHING.fullmatch(text) is not None


def _plain(text: str) -> str:
    text = re.sub(r"(?<=\d)(?:[*†‡]+|\^\{?[*†‡]+\}?)$", "", text.strip("$ "))
    text = re.sub("([⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+)", r"^\1", re.sub("(?<=[0-9])([¼-¾⅐-⅞])", r" \1", text))
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–⁄’", "--/'"))
    return re.sub(r"^10 ?\^", "1*10^", text)


def looks_numeric(text: str) -> bool:
    return any(pattern.fullmatch(_plain(text)) for pattern in (_INFINITY, _FRACTION, _DECIMAL))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some number uses in a way that only a decimal mark can be used."""
    found = set()
    for match in filter(None, (_DECIMAL.fullmatch(_plain(text)) for text in texts)):
        marks = re.findall("[.,]", match["digits"])
        if marks and marks.count(marks[-1]) == 1 and not _EITHER.fullmatch(match[0].lstrip("+-")):
            found.add(marks[-1])
    return found


def read_printed(text: str, marks: set[str]) -> Printed | None:
    """None if it is no number. `marks` are the decimal marks in use around it, which decide what 1,234 means.

    >>> read_printed("4,20·10⁻³", set())
    Printed(value=Fraction(21, 5000), unit=Fraction(1, 100000))
    """
    plain = _plain(text)
    if _INFINITY.fullmatch(plain):
        return Printed(None, Fraction(0))
    if match := _FRACTION.fullmatch(plain):
        above, below = (int(part) for part in match.groups()[2:] if part)
        size = int(match[2] or 0) + Fraction(above, below) if below else None
        return None if size is None else Printed(-size if match[1] == "-" else size, Fraction(0))
    if (match := _DECIMAL.fullmatch(plain)) is None:
        return None
    if either := _EITHER.fullmatch(plain.lstrip("+-")):
        if len(marks) > 1 or (not marks and either[1] == ","):
            raise InputError(
                f"{text} is ambiguous: '{either[1]}' may mark decimals or thousands."
                " Add --decimal point or --decimal comma."
            )
        mark = next(iter(marks), ".")
    else:
        mark = next(iter(decimal_marks([text])), "\0")
    whole, _, decimals = match["digits"].partition(mark)
    if not re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*", whole) or not re.fullmatch(
        r"(?:\d{3,5} )*\d*", decimals
    ):
        return None
    whole, decimals = re.sub(r"\D", "", whole), decimals.replace(" ", "")
    unit = Fraction(10) ** (int(match["short"] or match["long"] or 0) - len(decimals) - 2 * bool(match["percent"]))
    return Printed(int(match["sign"] + whole + decimals) * unit, unit)

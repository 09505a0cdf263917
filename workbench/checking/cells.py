"""A printed number against the true one, and the patterns that wrong numbers form."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from workbench.checking.printed import Printed
from workbench.words import text_if

CellVerdict = Literal["correct", "last-digit", "wrong"]


@dataclass(frozen=True)
class Cell:
    """`row` counts data rows from 1. `value` is the true value, to a few more digits than are `printed`."""

    row: int
    measure: str
    printed: str
    value: str
    verdict: CellVerdict
    _number: Printed = field(repr=False)
    _true: Fraction | None = field(repr=False)


def verdict_on(number: Printed, true: Fraction | None, error: Fraction = Fraction(0)) -> CellVerdict:
    """A true value halfway between two printed ones may be rounded to either. None is infinity."""
    if number.value is None or true is None:
        return "correct" if number.value == true else "wrong"
    distance = abs(number.value - true) - error
    return "correct" if distance <= number.unit / 2 else "last-digit" if distance <= 3 * number.unit / 2 else "wrong"


def patterns_in(cells: Sequence[Cell]) -> list[str]:
    finite = [cell for cell in cells if cell._number.value is not None and cell._true is not None]
    columns = {
        name: [cell for cell in finite if cell.measure == name] for name in dict.fromkeys(c.measure for c in finite)
    }
    found, explained = [], set()
    for first, second in itertools.combinations(columns, 2):
        if words := _swap(columns[first], columns[second]):
            found.append(f"The columns {first} and {second} are swapped{words}")
            explained |= {first, second}
    for name, column in columns.items():
        if name not in explained and sum(cell.verdict == "wrong" for cell in column) > 1:
            found += [f"The column {name} {words}." for words in itertools.islice(_distortions(column), 1)]
    cut = [name for name, column in columns.items() if all(map(_is_cut, column))]
    telling = [name for name in cut if any(cell.verdict == "last-digit" for cell in columns[name])]
    if telling:
        place = (
            "The table"
            if len(cut) == len(columns)
            else f"The column{text_if(len(telling) > 1, 's')} {', '.join(telling)}"
        )
        found.append(f"{place}: the numbers are cut off instead of rounded.")
    return found


def _pair(cell: Cell) -> tuple[Fraction, Fraction]:
    return cell._number.value or Fraction(0), cell._true or Fraction(0)


def _is_cut(cell: Cell) -> bool:
    printed, true = _pair(cell)
    margin = cell._number.unit / 10**8
    return cell.verdict != "wrong" and (not margin or -margin <= abs(true) - abs(printed) < cell._number.unit - margin)


def _swap(first: Sequence[Cell], second: Sequence[Cell]) -> str | None:
    partners = {cell.row: cell for cell in second}
    pairs = [(cell, partners[cell.row]) for cell in first if cell.row in partners]
    fitting = [pair for pair in pairs if all(verdict_on(a._number, b._true) != "wrong" for a, b in (pair, pair[::-1]))]
    rows = [str(one.row) for one, other in fitting if "wrong" in (one.verdict, other.verdict)]
    if not rows:
        return None
    return "." if len(fitting) == len(pairs) else f" in row{text_if(len(rows) > 1, 's')} {', '.join(rows)}."


def _distortions(column: Sequence[Cell]) -> Iterator[str]:
    def fits(change: Callable[[Fraction], Fraction]) -> bool:
        return all(verdict_on(cell._number, change(_pair(cell)[1])) != "wrong" for cell in column)

    def precision(cell: Cell) -> Fraction:
        return cell._number.unit / (abs(_pair(cell)[0]) or cell._number.unit or 1)

    printed, true = _pair(min(column, key=precision))
    if true and (factor := next((ratio for ratio in _near(printed / true) if fits(ratio.__mul__)), None)) is not None:
        yield f"is the true value times a constant factor of {_written(factor)}"
    if (offset := next((shift for shift in _near(printed - true) if fits(shift.__add__)), None)) is not None:
        yield f"is the true value {'plus' if offset > 0 else 'minus'} {_written(abs(offset))}"
    if fits(lambda value: Fraction(math.isqrt(int(abs(value) * 10**100)), 10**50)):
        yield "is the square root of the true value"
    for earlier, later, side in ((column, column[1:], "below"), (column[1:], column, "above")):
        if len(column) > 2 and all(verdict_on(a._number, b._true) != "wrong" for a, b in zip(earlier, later)):
            yield f"has slipped: each number belongs to the row {side}"


def _near(number: Fraction) -> Iterator[Fraction]:
    """Numbers close to this one, the simplest first."""
    if number:
        size = math.log10(abs(number.numerator)) - math.log10(number.denominator)
        yield Fraction(10) ** round(size) * (1 if number > 0 else -1)
        yield from (number.limit_denominator(most) for most in (1, 2, 4, 12))
        yield from (round(number, digits - math.floor(size)) for digits in range(12))


def _written(number: Fraction) -> str:
    return str(number) if number.denominator in (1, 2, 3, 4, 6, 7, 9, 11, 12) else f"{float(number):.12g}"

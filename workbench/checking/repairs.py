"""One-symbol changes to a formula: the misprints that it may hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lark import Token

from workbench.checking.formulas import ReadFormula
from workbench.checking.names import Names
from workbench.checking.scope import MOMENT
from workbench.checking.tokens import excerpt, token
from workbench.errors import InputError

_KINDS = ("mu", "sigma", "gamma")
_Pieces = list[tuple[str, str]]


class Edit(NamedTuple):
    """Tokens from `start` up to `stop` give way to `pieces`."""

    words: str
    start: int
    stop: int
    pieces: _Pieces


class Mutation(NamedTuple):
    change: str
    formula: ReadFormula


def edits(formula: ReadFormula) -> Iterator[Edit]:
    """The likeliest misprints come first."""
    for search in (_signs, _numbers, _names, _exponents, _factors):
        yield from search(formula.tokens, formula.names)


def mutations(formula: ReadFormula, chosen: Iterable[Edit] | None = None) -> Iterator[Mutation]:
    """Each different readable formula that one of the edits gives."""
    tokens, seen = formula.tokens, {formula.written}
    for words, start, stop, pieces in edits(formula) if chosen is None else chosen:
        position = tokens[start].start_pos or 0
        inserted = [token(kind, value, position) for kind, value in pieces]
        try:
            changed = formula.with_tokens([*tokens[:start], *inserted, *tokens[stop:]])
        except InputError:
            continue
        if changed.written not in seen:
            seen.add(changed.written)
            yield Mutation(f"{words} at character {position + 1}: {excerpt(formula.text, position)}", changed)


def _braced(*pieces: tuple[str, str]) -> _Pieces:
    return [("OPEN", "{"), *pieces, ("CLOSE", "{")]


def _end(tokens: Sequence[Token], start: int) -> int:
    """Just past the token, or the bracket, that starts here."""
    depth = 0
    for place in range(start, len(tokens)):
        depth += (tokens[place].type == "OPEN") - (tokens[place].type == "CLOSE")
        if depth <= 0:
            return place + 1
    return len(tokens)


def _end_of_scripts(tokens: Sequence[Token], place: int, kinds: tuple[str, ...]) -> int:
    while place + 1 < len(tokens) and tokens[place].type in kinds:
        place = _end(tokens, place + 1)
    return place


def _starts_term(tokens: Sequence[Token], place: int) -> bool:
    return tokens[place].type != "SIGN" and (place == 0 or tokens[place - 1].type in ("OPEN", "SIGN"))


def _signs(tokens: Sequence[Token], names: Names) -> Iterator[Edit]:
    for place, item in enumerate(tokens):
        if item.type == "SIGN":
            other = "+" if item == "-" else "-"
            yield Edit(f"write {other} for {item}", place, place + 1, [("SIGN", other)])
        elif item.type == "TIMES":
            other = "*" if item == "/" else "/"
            yield Edit(f"write {other} for {item}", place, place + 1, [("TIMES", other)])
        elif _starts_term(tokens, place) and (place == 0 or tokens[place - 1].type == "OPEN"):
            yield Edit("insert a minus sign", place, place, [("SIGN", "-")])


def _numbers(tokens: Sequence[Token], names: Names) -> Iterator[Edit]:
    for place, item in enumerate(tokens):
        if item.type == "NUMBER" and item.isdigit() and len(item) < 10:
            value = int(item)
            for other in dict.fromkeys([value + 1, value - 1, 2 * value, value // 2, value + 2, value - 2, 1, 2, 3]):
                if other >= 0:
                    yield Edit(f"write {other} for {item}", place, place + 1, _braced(("NUMBER", str(other))))
        elif item.type == "PRIME":
            yield Edit("add a prime", place, place, [("PRIME", "'")])
            yield Edit("remove a prime", place, place + 1, [("PRIME", "'")] * (len(item) - 1))


def _names(tokens: Sequence[Token], names: Names) -> Iterator[Edit]:
    laws = [law for law in (*names.scope.inputs, *names.aliases) if law[0].isupper()]
    short = [name for name in names.scope.numbers if name in tokens or name in names.scope.free_numbers]
    numbers = [*short, *map(str, names.abbreviations)]
    for place, item in enumerate(tokens):
        if item.type != "NAME":
            continue
        if moment := MOMENT.fullmatch(item):
            others = [f"{moment['kind']}_{law}" for law in laws] + [f"{kind}_{moment['law']}" for kind in _KINDS]
        elif item in _KINDS and list(tokens[place + 1 : place + 2]) == ["_"]:
            others = list(_KINDS)
        else:
            others = laws if item in laws else numbers + [f"mu_{law}" for law in laws] if item in numbers else []
        for other in others:
            yield Edit(f"write {other} for {item}", place, place + 1, [("NAME", other)])


def _exponents(tokens: Sequence[Token], names: Names) -> Iterator[Edit]:
    for place, item in enumerate(tokens):
        if item.type in ("HAT", "STARS"):
            yield Edit("remove the exponent", place, _end(tokens, place + 1), [])
        elif item.type in ("NAME", "CLOSE"):
            end = _end_of_scripts(tokens, place + 1, ("UNDER",))
            for power in "23":
                kept = [(part.type, part.value) for part in tokens[place:end]]
                yield Edit(f"add the exponent {power}", place, end, [*kept, ("HAT", "^"), ("NUMBER", power)])


def _factors(tokens: Sequence[Token], names: Names) -> Iterator[Edit]:
    half = [("FRACTION", "frac"), ("NUMBER", "1"), ("NUMBER", "2")]
    missing = {"2": [("NUMBER", "2")], "1/2": half, "3": [("NUMBER", "3")]}
    means = [f"mu_{law}" for law in names.scope.free_laws if law.isidentifier()]
    missing |= {name: [("NAME", name)] for name in (*names.scope.free_numbers, *map(str, names.abbreviations), *means)}
    # The z of a zero z_k is no variable.
    alone = {str(item) for item, after in zip(tokens, [*tokens[1:], None]) if not after or after.type != "UNDER"}
    missing |= {name: [("NAME", name)] for name in ("z", "s") if name in alone}
    for place, item in enumerate(tokens):
        if item.type in ("NAME", "NUMBER") or (item.type == "OPEN" and item == "("):
            end = _end_of_scripts(tokens, _end(tokens, place), ("UNDER", "HAT", "STARS"))
            for pieces in ([], [("NUMBER", "1")]):
                yield Edit("remove the factor", place, end, pieces)
    for place in range(len(tokens)):
        if _starts_term(tokens, place):
            for factor, pieces in missing.items():
                yield Edit(f"insert the factor {factor}", place, place, [*pieces, ("TIMES", "*")])

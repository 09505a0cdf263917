"""Formulas as text and as LaTeX, in the notation of queueing theory: A''(1), z_k."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

_SORT_UP_TO = 60


def _derivative_at(node: sp.Subs) -> tuple[str, int, sp.Expr] | None:
    """The name, order and point of a derivative of a function of one variable."""
    inner = node.expr
    if isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef) and len(inner.expr.args) == 1:
        return inner.expr.name, int(inner.derivative_count), node.point[0]
    return None


def _greek(letter: str) -> str:
    words = unicodedata.name(letter, "").lower().replace("lamda", "lambda").split()
    if words[:1] != ["greek"]:
        return rf"\mathrm{{U{ord(letter):04X}}}"
    return f"{LatexPrinter().doprint(sp.Symbol(words[-1].title() if 'capital' in words else words[-1]))} "


def _indices(term: sp.Expr) -> list[tuple[str, list[int]]]:
    """SymPy would put x_10 before x_2."""
    names = (symbol.name.split("_") for symbol in term.free_symbols)
    return sorted((stem, list(map(int, rest))) for stem, *rest in names if rest and all(map(str.isdecimal, rest)))


def ordered_terms(total: sp.Add) -> list[sp.Expr]:
    """A positive term comes first, as in 1 - rho. No time is spent on sorting a long sum."""
    terms = list(total.args) if len(total.args) > _SORT_UP_TO else total.as_ordered_terms()
    if len(terms) > 10:
        indices = list(map(_indices, terms))
        if any(number > 9 for index in indices for _, numbers in index for number in numbers):
            terms = [term for _, term in sorted(zip(indices, terms), key=lambda pair: pair[0])]
    first = next((place for place, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
    return [terms.pop(first), *terms]


class _Ordering:
    def _as_ordered_terms(self, expression: sp.Expr, order: Any = None) -> list[sp.Expr]:
        return ordered_terms(expression)


class _Text(_Ordering, StrPrinter):  # type: ignore[misc]
    def _print_Subs(self, node: sp.Subs) -> Any:
        if (parts := _derivative_at(node)) is None:
            return super()._print_Subs(node)
        name, order, point = parts
        return name + ("'" * order if order <= 3 else f"^({order})") + f"({self._print(point)})"

    def _print_Function(self, node: sp.Expr) -> Any:
        if isinstance(node, AppliedUndef) and node.name.endswith("_") and node.args[0].is_Atom:
            return node.name + self._print(node.args[0]) + self._arguments(node.args[1:])
        if isinstance(node, AppliedUndef) and node.name.endswith("_"):
            return f"{node.name}({self._print(node.args[0])}){self._arguments(node.args[1:])}"
        return super()._print_Function(node)

    def _arguments(self, arguments: tuple[sp.Expr, ...]) -> str:
        return f"({', '.join(map(self._print, arguments))})" if arguments else ""

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        return "[" + "; ".join(", ".join(map(self._print, row)) for row in matrix.tolist()) + "]"

    def _print_Relational(self, node: sp.Rel) -> str:
        return f"{self._print(node.lhs)} {'=' if node.rel_op == '==' else node.rel_op} {self._print(node.rhs)}"

    def _print_Sum(self, node: sp.Sum) -> str:
        ranges = ", ".join(f"{self._print(k)} = {self._print(a)}..{self._print(b)}" for k, a, b in node.limits)
        return f"{type(node).__name__}({self._print(node.function)}, {ranges})"

    _print_Product = _print_Sum


class _Latex(_Ordering, LatexPrinter):  # type: ignore[misc]
    def _print_Subs(self, node: sp.Subs) -> Any:
        if (parts := _derivative_at(node)) is None:
            return super()._print_Subs(node)
        name, order, point = parts
        primes = "'" * order if order <= 3 else f"^{{({order})}}"
        return rf"{{{self._print(sp.Symbol(name))}}}{primes}\left({self._print(point)}\right)"

    def _print_Symbol(self, node: sp.Symbol, style: str = "plain") -> Any:
        """A name of words, or a label such as E[queue], is set upright and whole."""
        if node.name.isascii() and not re.search(r"\W|[a-z]{3,}_[a-z]{3,}", node.name):
            written = super()._print_Symbol(node, style)
            return rf"\mathrm{{{written}}}" if re.fullmatch(r"[a-z]{3,}", written) else written
        words = re.sub(r"[A-Za-z]\w*\w", lambda match: r"\mathrm{" + match[0].replace("_", r"\_") + "}", node.name)
        words = re.sub(r"[^\x00-\x7f]", lambda match: _greek(match[0]), words)
        return re.sub(r"\^(\w+)", r"^{\1}", words).replace("<=", r"\le ").replace(">=", r"\ge ")

    def _print_Function(self, node: sp.Expr, exp: str | None = None) -> Any:
        if not isinstance(node, AppliedUndef):
            return super()._print_Function(node, exp)
        arguments, written = list(map(self._print, node.args)), self._print(sp.Symbol(node.name.removesuffix("_")))
        if node.name.endswith("_"):
            written = f"{{{written}}}_{{{arguments.pop(0)}}}"
        if arguments:
            written += rf"{{\left({', '.join(arguments)}\right)}}"
        return written if exp is None else f"{{{written}}}^{{{exp}}}"


def text(expression: Any) -> str:
    """For people to read."""
    return str(_Text().doprint(expression))


def latex(expression: Any) -> str:
    return str(_Latex().doprint(expression))


def sympy_text(expression: Any) -> str:
    """SymPy's own text form, for programs to read."""
    return str(_Plain().doprint(expression))


class _Plain(_Ordering, StrPrinter):  # type: ignore[misc]
    pass

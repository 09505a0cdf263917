"""What a formula's tree means. Where two readers could differ, it refuses and asks for brackets."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

import sympy as sp
from lark import Token, Tree

from workbench.checking import notation
from workbench.checking.names import Names, derivative
from workbench.checking.notation import FUNCTIONS, OPERATORS, power
from workbench.checking.tokens import Misread
from workbench.checking.trees import (
    Node,
    WrittenFactor,
    factors_of,
    is_token,
    is_tree,
    items_of,
    leaves,
    sole,
    start_of,
)
from workbench.errors import InputError
from workbench.syntax.arithmetic import exact

_RANGES = {"∑": sp.Sum, "∏": sp.Product, "Sum": sp.Sum, "sum": sp.Sum, "Product": sp.Product, "prod": sp.Product}
_ENCLOSING = {"|": sp.Abs, "⌊": sp.floor, "⌈": sp.ceiling}
_ORDER = re.compile(r"\^\{\([0-9]+\(\{")
"""The tokens of ^{(2)}; a closing bracket has the value of its opening one."""
_GREEK_FUNCTIONS = ("gamma", "Gamma", "zeta")
WORDS = frozenset([*FUNCTIONS, *OPERATORS, *_RANGES, "Subs", "Derivative", "oo"])


@contextmanager
def _at(place: Token) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Misread(place, str(error)) from None


def _times(*factors: sp.Expr) -> sp.Expr:
    """A product that leaves 2(1 - rho) as it is, so that its reader will know it again."""
    number, rest = sp.Mul(*(f for f in factors if f.is_Rational)), sp.Mul(*(f for f in factors if not f.is_Rational))
    return sp.Mul(number, rest, evaluate=False) if rest.is_Add and number not in (0, 1, -1) else number * rest


def _run_together(first: Node, second: Node) -> bool:
    names = is_token(first, "NAME") and is_token(second, "NAME")
    return bool(names and second.start_pos - first.start_pos <= len(first))


class Reading:
    def __init__(self, names: Names, latex: bool) -> None:
        self.names, self.latex, self.in_operator = names, latex, False

    def value(self, node: Node) -> sp.Expr:
        if is_token(node, "NUMBER"):
            if len(node) > 3000 or len(node.lower().partition("e")[2].lstrip("+-")) > 4:
                raise Misread(node, "This number is too long. Use a shorter one.")
            return exact(Decimal(node.value))
        if is_token(node, "NAME"):
            return self._product(deque([WrittenFactor(node)]))
        with _at(start_of(node)):
            result = getattr(self, f"_{node.data}")(*node.children)
        if result.has(sp.zoo, sp.nan):
            raise Misread(start_of(node), "This divides by zero. Check its numbers.")
        return result

    def _sum(self, *parts: Node) -> sp.Expr:
        terms, sign = [], sp.S.One
        for part in parts:
            if is_token(part, "SIGN"):
                sign *= -1 if part == "-" else 1
            else:
                with _at(start_of(part)):
                    terms.append(_times(sign, *self._factors(deque(factors_of(part)))))
                sign = sp.S.One
        return sp.Add(*terms)

    def _item(self, first: Node, *relation: Node) -> sp.Expr:
        if relation:
            raise Misread(relation[0], "A relation cannot stand here. Give one expression.")
        return self.value(first)

    def _factor(self, *parts: Node) -> sp.Expr:
        return self._product(deque([WrittenFactor.of(Tree("factor", list(parts)))]))

    def _group(self, opening: Token, first: Node, *rest: Node) -> sp.Expr:
        if len(rest) == 3 and is_token(rest[0], "OVER"):
            return self._fraction(rest[0], first, rest[1])
        if len(rest) > 1:
            raise Misread(rest[0], "Only a function takes several arguments. Write decimals with a point.")
        inner = self.value(first)
        return _ENCLOSING[opening](inner) if opening in _ENCLOSING else inner

    def _fraction(self, kind: Token, *parts: Node) -> sp.Expr:
        above, below = map(self._script, parts)
        return above / below if kind == "frac" else notation.call("binomial", [above, below])

    def _root(self, sign: Token, *parts: Node) -> sp.Expr:
        return power(self._script(parts[-1]), 1 / self.value(parts[0]) if len(parts) > 1 else sp.S.Half)

    def _script(self, node: Node) -> sp.Expr:
        if self.latex and is_token(node, "NUMBER") and len(node) > 1:
            raise Misread(node, f"Without braces LaTeX takes only the first digit of {node}. Add braces.")
        return self.value(node)

    def _product(self, factors: deque[WrittenFactor]) -> sp.Expr:
        return sp.Mul(*self._factors(factors))

    def _factors(self, factors: deque[WrittenFactor], index: sp.Symbol | None = None) -> list[sp.Expr]:
        """The values of factors, up to the end or to a new sum or product over the same `index`."""
        values: list[sp.Expr] = []
        previous = None
        while factors and not (index is not None and self._index_of(factors[0]) == index):
            factor = factors.popleft()
            if previous is not None and factor.operator is None:
                self._require_plain_product(previous, factor)
            value = self._next(factor, factors)
            values += [1 / value if factor.operator == "/" else value, *[sp.S.NegativeOne] * factor.negated]
            previous = factor
        return values

    def _require_plain_product(self, left: WrittenFactor, right: WrittenFactor) -> None:
        if left.operator == "/":
            raise Misread(right.start, "It is ambiguous whether this is above or below the /. Add brackets, or a *.")
        loose_exponent = left.superscript is not None and (
            is_token(left.superscript.children[1], "SIGN")
            or (not self.latex and _run_together(left.superscript.children[-1], right.atom))
        )
        if loose_exponent or (is_tree(left.atom, "root") and not is_tree(left.atom.children[-1], "group")):
            raise Misread(right.start, "It is ambiguous whether the exponent or root goes on. Add brackets, or a *.")
        number = is_token(sole(right.atom, "{("), "NUMBER")
        mixed = is_tree(right.atom, "fraction") and all(
            leaf.type not in ("NAME", "SIGN") for leaf in leaves(right.atom)
        )
        if (number and not right.suffixes) or ((number or mixed) and is_token(left.atom, "NUMBER")):
            raise Misread(
                right.start, "This number may be a factor, a lost exponent or a label. Put a * before it, or remove it."
            )

    def _next(self, factor: WrittenFactor, rest: deque[WrittenFactor]) -> sp.Expr:
        """The value of a factor, together with those after it that are its arguments."""
        if not is_token(factor.atom, "NAME"):
            return self._finished(self.value(factor.atom), factor)
        if factor.atom in ("∑", "∏"):
            return self._ranged(factor, rest)
        name, labelled = factor.atom.value, None
        if factor.subscript is not None:
            label = [
                leaf.value for leaf in leaves(factor.subscript) if leaf.type in ("NAME", "NUMBER", "SIGN", "TIMES")
            ]
            labelled = self.names.subscripted(name, label)
            if labelled is None and self.names.is_family(name):
                return self._finished(self.names.member(name, self._script(factor.subscript)), factor, subscript=True)
            name = labelled or f"{name}_{''.join(label)}"
        bracket = rest[0] if rest and rest[0].is_bracket else None
        with _at(factor.start):
            if (number := self.names.number(name)) is not None and not self._is_call(name, bracket):
                return self._finished(number, factor, subscript=True)
            law = self.names.function(name)
            if name in OPERATORS and not (law and (bracket is None or not self._is_random(bracket.atom))):
                return self._operator(name, factor, rest)
            if law and bracket:
                return self._transform(law, factor, rest.popleft())
            if law and self.in_operator:
                return self._finished(notation.Random(law), factor, subscript=True)
            if law:
                raise InputError(f"{name} is random. Write {name}(z) for its transform, or mu_{name} for its mean.")
            if self._is_call(name, bracket) or (name in FUNCTIONS and name not in _GREEK_FUNCTIONS):
                return self._function(name, factor, rest)
            raise self.names.unknown(name)

    def _is_call(self, name: str, bracket: WrittenFactor | None) -> bool:
        """A Greek letter is a function only where it cannot be a factor, and in LaTeX the gamma function is \\Gamma."""
        if bracket is None or name not in WORDS or (self.latex and name == "gamma"):
            return False
        is_factor = name in _GREEK_FUNCTIONS and self.names.number(name) is not None
        return not is_factor or (self.names.anything and is_token(sole(bracket.atom, "{("), "NUMBER"))

    def _finished(self, value: sp.Expr, factor: WrittenFactor, subscript: bool = False) -> sp.Expr:
        """The value with the factor's exponent and factorial signs."""
        if factor.primes or factor.starred or (factor.subscript is not None and not subscript):
            raise Misread(factor.start, "This takes no prime, star or subscript. Remove it, or move it to a name.")
        if factor.suffixes.count("!") > 1:
            raise Misread(factor.start, "This may be a double factorial or a factorial taken twice. Add brackets.")
        if factor.superscript in factor.suffixes and _ORDER.fullmatch("".join(leaves(factor.superscript))):
            raise Misread(factor.start, "A number in brackets may be an order, not an exponent. Remove the brackets.")
        for suffix in factor.suffixes:
            if isinstance(suffix, Token):
                value = sp.Max(value, 0) if suffix == "+" else notation.call("factorial", [value])
            else:
                value = power(value, self._exponent(suffix))
        return value

    def _exponent(self, script: Node) -> sp.Expr:
        return self._script(script.children[-1]) * (-1 if script.children[1] == "-" else 1)

    def _called(self, value: sp.Expr, name: WrittenFactor, bracket: WrittenFactor) -> sp.Expr:
        """A call's value with its exponents, which may stand on the name: A^2(z)."""
        if name.suffixes and (name.suffixes != [name.superscript] or self._exponent(name.superscript).is_negative):
            raise Misread(name.start, "This may be a power or an inverse function. Put the exponent after the call.")
        return self._finished(self._finished(value, name, subscript=True), bracket)

    def _transform(self, law: str, name: WrittenFactor, bracket: WrittenFactor) -> sp.Expr:
        order, name.primes = name.primes, 0
        if name.superscript is not None and start_of(sole(name.superscript.children[-1])) == "(":
            count = self._exponent(name.superscript)
            if not (count.is_Integer and 0 <= count <= 100):
                raise InputError("The order of a derivative must be a whole number up to 100.")
            order += int(count)
            name.suffixes.remove(name.superscript)
        name.starred = name.starred and not self.names.is_time(law)
        return self._called(self.names.apply(law, order, self.value(bracket.atom)), name, bracket)

    def _is_random(self, group: Node) -> bool:
        """Whether a law stands in it by itself, which tells the expectation E(S) from the pgf E(S(z))."""
        with self._random_variables():
            return any(self.value(item.children[0]).has(notation.Random) for item in items_of(group))

    @contextmanager
    def _random_variables(self) -> Iterator[None]:
        saved, self.in_operator = self.in_operator, True
        try:
            yield
        finally:
            self.in_operator = saved

    def _operand(self, name: WrittenFactor, rest: deque[WrittenFactor]) -> WrittenFactor:
        """The bracket after a function's name, or a single factor that nothing could be added to."""
        if not rest or rest[0].operator is not None:
            raise InputError(f"{name.atom} needs an argument in brackets.")
        operand = rest.popleft()
        more = rest and (rest[0].operator != "*" and name.atom not in OPERATORS)
        if not operand.is_bracket and (more or operand.suffixes):
            raise InputError(f"It is ambiguous how far the argument of {name.atom} goes. Put it in brackets.")
        return operand

    def _operator(self, word: str, name: WrittenFactor, rest: deque[WrittenFactor]) -> sp.Expr:
        operand = self._operand(name, rest)
        items = items_of(operand.atom) if operand.is_bracket else [Tree("item", [operand.atom])]
        with self._random_variables():
            parts = [part if is_token(part, "RELATION") else self.value(part) for i in items for part in i.children]
        return self._called(OPERATORS[word](self.names, *parts), name, operand)

    def _function(self, word: str, name: WrittenFactor, rest: deque[WrittenFactor]) -> sp.Expr:
        operand = self._operand(name, rest)
        if not operand.is_bracket:
            return self._finished(notation.call(word, [self._next(operand, deque())]), name)
        items = items_of(operand.atom)
        if word in _RANGES:
            value = self._sympy_range(word, items)
        elif word == "Subs":
            value = self._sympy_derivative(items)
        else:
            value = notation.call(word, list(map(self.value, items)))
        return self._called(value, name, operand)

    def _index_of(self, factor: WrittenFactor) -> sp.Symbol | None:
        if is_token(factor.atom, "NAME") and factor.atom in ("∑", "∏") and factor.subscript is not None:
            return next((sp.Symbol(leaf.value) for leaf in leaves(factor.subscript) if leaf.type == "NAME"), None)
        return None

    def _ranged(self, sign: WrittenFactor, rest: deque[WrittenFactor]) -> sp.Expr:
        """A sum or product reaches to the end of its term."""
        below = items_of(sign.subscript) if is_tree(sign.subscript, "group") else []
        parts = below[0].children if len(below) == 1 else []
        complete = len(parts) == 3 and parts[1] == "=" and is_token(sole(parts[0]), "NAME")
        if not (complete and sign.suffixes == [sign.superscript] and rest and rest[0].operator is None) or sign.primes:
            raise Misread(sign.start, r"A sum or product needs both limits and a term, as in \sum_{k=1}^{s-1} z_k.")
        low, high = self.value(parts[2]), self._exponent(sign.superscript)
        with _at(sign.start), self.names.index(sole(parts[0]).value) as index:
            values = self._factors(rest, index)
            if not values or (sign.atom == "∏" and len(values) > 1 and not values[-1].has(index)):
                raise InputError("It is ambiguous where this ends. Add brackets, or move constant factors before it.")
            return notation.ranged(_RANGES[sign.atom], sp.Mul(*values), index, low, high)

    def _sympy_range(self, word: str, items: list[Node]) -> sp.Expr:
        """Sum(term, k = 1..n), or Sum(term, (k, 1, n))."""
        if len(items) == 1:
            raise InputError(f"Write {word}(term, k = 1..n).")
        last = sole(items[-1])
        parts = items_of(last) if is_tree(last, "group") else items[-1].children[::2]
        if len(parts) != 3 or not is_token(sole(parts[0]), "NAME") or items[-1].children[1:2] not in ([], ["="]):
            raise InputError(f"Write {word}(term, k = 1..n).")
        low, high = self.value(parts[1]), self.value(parts[2])
        with self.names.index(sole(parts[0]).value) as index:
            term = self.value(items[0]) if len(items) == 2 else self._sympy_range(word, items[:-1])
        return notation.ranged(_RANGES[word], term, index, low, high)

    def _sympy_derivative(self, items: list[Node]) -> sp.Expr:
        """Subs(Derivative(A(xi), (xi, 2)), xi, 1)."""
        words = [
            leaf.value for item in items[:2] for leaf in leaves(item) if leaf.type not in ("OPEN", "CLOSE", "COMMA")
        ]
        order = words.pop(4) if len(words) == 6 else "1"
        law = self.names.function(words[1]) if len(words) == 5 and words[0] == "Derivative" else None
        if not (law and len(items) == 3 and len(set(words[2:])) == 1 and order.isdigit() and int(order) <= 100):
            raise InputError("Write a derivative as A''(1), or as Subs(Derivative(A(xi), (xi, 2)), xi, 1).")
        return derivative(law, int(order), self.value(items[2]))

"""LaTeX, plain text and pasted Unicode as one stream of tokens, each with its place in the text.

Only typography is dropped. Anything else that is not understood is an error.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator

from lark import Token

from workbench import limits
from workbench.errors import InputError
from workbench.words import text_if

LENGTH = 20_000
NESTING = 40
EXPECTATION = "𝔼"
_GREEK = re.compile(
    "(?:var)?((?i:alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon"
    "|phi|chi|psi|omega))"
)
_TYPOGRAPHY = re.compile(
    r"[\s~&\u200b\u2061\u2062\ufeff]+|\\[,;:!\s\\]|\{\s*\}|\\(?:left|right)\s*\.|\\(?:tag|label|hspace)\*?\s*\{[^{}]*\}"
    r"|\\(?:begin|end)\{(?:equation|align|aligned|split|multline|gather|eqnarray|displaymath)\*?\}"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|(?:display|text)style|(?:no)?limits|nonumber|notag|rm|thinspace)(?![A-Za-z])"
)
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*")
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_PRIMES = re.compile(r"\^\s*(?:\{(?:\s*(?:\\prime|'))+\s*\}|\\prime)")
_MARK = re.compile(r"\^\s*(?:\{\s*([+*]|\\ast)\s*\}|([+*]|\\ast))")
_DIGIT_FRACTION = re.compile(r"\\[dtc]?frac\s*([0-9])\s*([0-9])")
_STYLED = re.compile(
    r"\\(operatorname|text|textrm|math(?:rm|it|bf|bb|sf|cal)|(?:wide)?(?:tilde|hat)|bar|overline|check|dot|mathring)(?![A-Za-z])"
    r"\s*(?:\{\s*(\\?[A-Za-z](?:[A-Za-z0-9_]|\\_)*)\s*\}|(\\[A-Za-z]+|[A-Za-z]))"
)
_SCRIPTS = {"HAT": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱʲᵏˢ", "UNDER": "₀₁₂₃₄₅₆₇₈₉₊₋ₙᵢⱼₖₛ"}
_SPELLINGS = {
    ("SIGN", "+"): "+",
    ("SIGN", "-"): "- − – ‐ ‑",
    ("TIMES", "*"): r"* · ⋅ × ∗ \cdot \times \ast",
    ("TIMES", "/"): r"/ ÷ ⁄ ∕ \div",
    ("STARS", "**"): "**",
    ("HAT", "^"): "^",
    ("UNDER", "_"): r"_ \_",
    ("PRIME", "'"): "' ′ ’",
    ("PRIME", "''"): "″",
    ("PRIME", "'''"): "‴",
    ("BANG", "!"): "!",
    ("COMMA", ","): ",",
    ("DOTS", ".."): "..",
    ("STOP", "."): ". ;",
    ("MATH", "$"): r"$ \[ \] \( \)",
    ("RELATION", "="): r"= := ≜ \triangleq \equiv",
    ("RELATION", "<="): r"<= ≤ \le \leq",
    ("RELATION", ">="): r">= ≥ \ge \geq",
    ("RELATION", "<"): "<",
    ("RELATION", ">"): ">",
    ("RELATION", "≈"): r"≈ \approx",
    ("FRACTION", "frac"): r"\frac \dfrac \tfrac \cfrac",
    ("FRACTION", "binom"): r"\binom \dbinom \tbinom",
    ("OVER", "frac"): r"\over",
    ("OVER", "binom"): r"\choose",
    ("SQRT", "sqrt"): r"\sqrt √",
    ("NAME", "∑"): r"\sum ∑",
    ("NAME", "∏"): r"\prod ∏",
    ("NAME", "oo"): r"\infty ∞",
    ("NAME", "Pr"): r"\Pr ℙ",
    ("NAME", EXPECTATION): rf"\E {EXPECTATION}",
    ("BAR", "|"): r"| \vert \lvert \rvert",
    ("OPEN", "("): "(",
    ("OPEN", "["): r"[ \lbrack",
    ("OPEN", "{"): "{",
    ("OPEN", r"\{"): r"\{ \lbrace",
    ("OPEN", "⌊"): r"⌊ \lfloor",
    ("OPEN", "⌈"): r"⌈ \lceil",
    ("CLOSE", "("): ")",
    ("CLOSE", "["): r"] \rbrack",
    ("CLOSE", "{"): "}",
    ("CLOSE", r"\{"): r"\} \rbrace",
    ("CLOSE", "⌊"): r"⌋ \rfloor",
    ("CLOSE", "⌈"): r"⌉ \rceil",
}
_SYMBOLS = {spelling: token for token, spellings in _SPELLINGS.items() for spelling in spellings.split()}


class Misread(Exception):
    """A fault at a token. `pointing_into` turns it into the error that users see."""

    def __init__(self, place: Token | int, message: str) -> None:
        super().__init__(message)
        self.position = place if isinstance(place, int) else place.start_pos or 0

    def pointing_into(self, text: str) -> InputError:
        return InputError(f"{self}\n  at character {self.position + 1}: {excerpt(text, self.position)}")


def excerpt(text: str, position: int) -> str:
    """The text around a place, which is marked with an arrow."""
    before, after = text[max(position - 30, 0) : position], text[position : position + 30]
    opening, closing = text_if(position > 30, "..."), text_if(len(text) > position + 30, "...")
    return " ".join(f"{opening}{before}►{after}{closing}".split())


def is_latex(text: str) -> bool:
    return "\\" in text or "{" in text


def spelled(name: str) -> str:
    """A name with its Greek letters written out, and styled letters made plain."""

    def letter(character: str) -> str:
        words = unicodedata.name(character, "").lower().replace("lamda", "lambda").split()
        if words[:1] != ["greek"] or "letter" not in words:
            return character
        return words[-1].title() if "capital" in words else words[-1]

    return "".join(map(letter, unicodedata.normalize("NFKC", name)))


def token(kind: str, value: str, position: int | None) -> Token:
    return Token(kind, value, start_pos=position)


def tokens_of(text: str, is_name: Callable[[str], bool], is_letter: Callable[[str], bool]) -> list[Token]:
    """A run of letters is one name if `is_name`, and a product if each of them `is_letter`."""
    limits.require(len(text), LENGTH, "The length of a formula")
    found = list(_Scanner(text, is_name, is_letter))
    while found and found[-1].type in ("MATH", "STOP", "COMMA"):
        found.pop()
    while found and found[0].type == "MATH":
        found.pop(0)
    if not found:
        raise InputError("The formula is empty. Give one in LaTeX or plain text.")
    return _with_matched_brackets(found)


class _Scanner:
    def __init__(self, text: str, is_name: Callable[[str], bool], is_letter: Callable[[str], bool]) -> None:
        self.text, self.is_name, self.is_letter, self.position = text, is_name, is_letter, 0

    def __iter__(self) -> Iterator[Token]:
        while self.position < len(self.text):
            start = self.position
            for kind, value in self._next():
                yield token(kind, value, start)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
        return match

    def _next(self) -> list[tuple[str, str]]:
        start = self.position
        if self._take(_TYPOGRAPHY):
            return []
        if match := self._take(_NUMBER):
            return [("NUMBER", match[0])]
        if match := self._take(_PRIMES):
            return [("PRIME", "'" * (match[0].count("prime") + match[0].count("'")))]
        if match := self._take(_MARK):
            return [("MARK", "+" if "+" in match[0] else "*")]
        if match := self._take(_DIGIT_FRACTION):
            return [("FRACTION", "frac"), ("NUMBER", match[1]), ("NUMBER", match[2])]
        if match := self._take(_STYLED):
            return [("NAME", _styled(match[1], (match[2] or match[3]).replace("\\", "")))]
        if match := _WORD.match(self.text, start):
            name = self._leading_name(match[0])
            self.position += len(name)
            return [("NAME", name)]
        pair = self.text[start : start + 2]
        symbol = match[0] if (match := _COMMAND.match(self.text, start)) else pair if pair in _SYMBOLS else pair[0]
        self.position += len(symbol)
        return self._symbol(symbol, start)

    def _leading_name(self, word: str) -> str:
        parts = word.split("_")
        for count in range(min(len(parts), 6), 0, -1):
            if self.is_name(name := "_".join(parts[:count])):
                return name
        letters = re.split("[0-9]", parts[0])[0]
        if self.is_name(letters) or _GREEK.fullmatch(letters):
            return letters
        return letters[0] if len(letters) <= 8 and all(map(self.is_letter, letters)) else parts[0]

    def _symbol(self, symbol: str, start: int) -> list[tuple[str, str]]:
        if symbol == r"\sqrt" and self.text[self.position :].lstrip().startswith("["):
            return [("ROOT", "root")]
        if symbol in _SYMBOLS:
            return [_SYMBOLS[symbol]]
        for kind, characters in _SCRIPTS.items():
            if symbol in characters:
                self._take(re.compile(f"[{characters}]*"))
                plain = unicodedata.normalize("NFKC", self.text[start : self.position])
                inner = [(part.type, part.value) for part in _Scanner(plain, self.is_name, self.is_letter)]
                return [(kind, "^" if kind == "HAT" else "_"), ("OPEN", "{"), *inner, ("CLOSE", "{")]
        if symbol[0] == "\\":
            if greek := _GREEK.fullmatch(symbol[1:]):
                return [("NAME", greek[1])]
            if len(symbol) > 2 and self.is_name(symbol[1:]):
                return [("NAME", symbol[1:])]
            raise Misread(start, f"The command {symbol.strip()} is not known. Write the formula without it.")
        if len(parts := unicodedata.normalize("NFKC", symbol).split("⁄")) == 2 and all(parts):
            return [("FRACTION", "frac"), ("NUMBER", parts[0]), ("NUMBER", parts[1])]
        if symbol.isalpha() and unicodedata.category(symbol) != "Lm":
            return [("NAME", spelled(symbol))]
        raise Misread(start, f"The character {symbol!r} has no meaning in a formula. Remove it.")


def _styled(style: str, name: str) -> str:
    """A font changes nothing, except that it marks E and P as operators. An accent is part of the name: Etilde."""
    if style.startswith(("operator", "text")) or style[4:] in ("rm", "it", "bf", "bb", "sf"):
        return name if style == "mathit" else {"E": EXPECTATION, "P": "Pr"}.get(name, name)
    return name + style.replace("overline", "bar").removeprefix("wide").removeprefix("math")


def _with_matched_brackets(found: list[Token]) -> list[Token]:
    opened: list[Token] = []
    for place, item in enumerate(found):
        if item.type == "BAR":
            closes = opened and opened[-1] == "|" and found[place - 1].type in ("NAME", "NUMBER", "CLOSE", "BANG")
            item = found[place] = item.update("CLOSE" if closes else "OPEN")
        if item.type == "OPEN":
            opened.append(item)
            if len(opened) > NESTING:
                raise Misread(item, f"Brackets are nested more than {NESTING} deep. Name some parts with --where.")
        elif item.type == "CLOSE" and (not opened or opened.pop().value != item.value):
            raise Misread(item, "This bracket closes none of its kind. Match the brackets.")
    if opened:
        raise Misread(opened[-1], "This bracket is never closed. Match the brackets.")
    return found

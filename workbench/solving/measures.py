"""Measures as users name them: `load`, `queue.mean`, `X.tail(300)`."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from workbench.errors import InputError, unknown_name
from workbench.laws.core import Law
from workbench.laws.quantity import Quantity
from workbench.laws.reading.reader import Reader
from workbench.words import text_if

_PLAIN = ("mean", "variance")
_TRANSFORMS = ("pgf", "lst")
_WITH_ARGUMENT = ("moment", "pmf", "cdf", "tail", "quantile")
_PATTERN = re.compile(r"(?P<name>.+?)\s*\.\s*(?P<kind>[A-Za-z]\w*)\s*(\((?P<argument>.*)\))?", re.DOTALL)


class Measure(NamedTuple):
    name: str
    kind: str | None = None
    argument: str | None = None

    def __str__(self) -> str:
        kind = "" if self.kind is None else f".{self.kind}"
        return self.name + kind + ("" if self.argument is None else f"({self.argument})")

    @staticmethod
    def read(text: str) -> Measure:
        match = _PATTERN.fullmatch(text.strip())
        if match is None:
            return Measure(text.strip())
        kind, argument = match["kind"], (match["argument"] or "").strip() or None
        if kind not in (*_PLAIN, *_TRANSFORMS, *_WITH_ARGUMENT):
            raise unknown_name("measure", kind, (*_PLAIN, *_WITH_ARGUMENT, *_TRANSFORMS))
        if kind not in _TRANSFORMS and (argument is None) == (kind in _WITH_ARGUMENT):
            raise InputError(f"Write {match['name']}.{kind}{text_if(argument is None, '(...), with its argument')}.")
        return Measure(match["name"], kind, argument)

    @property
    def order(self) -> int:
        """The highest order of a moment that it needs; 0 if it needs none, or that is not written as a number."""
        if self.kind == "moment" and self.argument is not None and self.argument.isdecimal():
            return int(self.argument)
        return {"mean": 1, "variance": 2}.get(self.kind or "", 0)

    def of(self, lookup: Callable[[str], Any], reader: Reader) -> Any:
        """Its formula or its value, as `lookup` gives laws or quantities."""
        subject = lookup(self.name)
        if isinstance(subject, Law | Quantity) != (self.kind is not None):
            if self.kind is None:
                raise InputError(f"{self.name} is random. Ask for {self.name}.mean, {self.name}.tail(5) or the like.")
            raise InputError(f"{self.name} is a number, so it has no {self.kind}. Ask for {self.name} itself.")
        if self.kind is None:
            return subject
        if isinstance(subject, Law) and self.kind == "quantile":
            raise InputError("A quantile has no formula. Use solve for its value.")
        found = getattr(subject, self.kind)
        if self.argument is None:
            if isinstance(subject, Quantity) and self.kind in _TRANSFORMS:
                raise InputError(f"Use derive for the formula of a {self.kind}, or give a point: {self.kind}(1/2).")
            return found
        argument = reader.number(self.argument)
        if isinstance(subject, Law) and self.kind in _TRANSFORMS:
            return (subject.as_time() if self.kind == "lst" else subject).viewed(subject.view).at(argument)
        return found(argument)

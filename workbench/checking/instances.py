"""Seeded stable instances of a model: simple ones first, so that counterexamples are small, then varied ones."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import sympy as sp

from workbench.checking.draws import SHAPES, random_law, random_number
from workbench.checking.resolving import Resolver
from workbench.checking.scope import Scope
from workbench.equations.expressions import Extreme, Positive, Total
from workbench.errors import InputError, UnstableError, WorkbenchError
from workbench.laws.reading.reader import Reader
from workbench.processes.equations import SystemDynamics
from workbench.solving.model import Model
from workbench.symbolic.nodes import Source

SIMPLE = 6
_ATTEMPTS, _PATIENCE = 2_000, 120
_PROBES = {"fraction": "1/3", "large": "5/2"}


class Instance:
    """Values for all that a question leaves open. `own` names those that the model does not have."""

    def __init__(self, model: Model | None, values: Mapping[str, str], own: Mapping[str, bool]) -> None:
        self.values, self._own = dict(values), own
        self.model = model and model.filled({name: value for name, value in values.items() if name not in own})
        if self.model is not None:
            self.model.solve()

    @cached_property
    def scope(self) -> Scope:
        reader = Reader(self.values)
        read = {True: reader.named_law, False: reader.named_number}
        return Scope(self.model, {name: read[is_law](name) for name, is_law in self._own.items()})

    @cached_property
    def resolve(self) -> Resolver:
        return Resolver(self.scope, symbolic=False)


class Sampler:
    """`variables` gives a kind of number for each name that the model does not have, and `laws` likewise."""

    def __init__(self, scope: Scope, variables: Mapping[str, str], laws: Mapping[str, Source]) -> None:
        self.model, self.laws = scope.model, {**scope.free_laws, **laws}
        self.own = dict.fromkeys(variables, False) | dict.fromkeys(laws, True)
        self._free, self._variables = scope.free_numbers, variables
        self.refusal = ""

    @cached_property
    def kinds(self) -> dict[str, list[str]]:
        """The model itself tells which numbers a parameter takes, by refusing the others."""
        kinds = {
            name: [kind for kind in _PROBES if self._takes(name, _PROBES[kind])] or ["whole"] for name in self._free
        }
        kinds |= {name: ["whole"] for name in self._thresholds() if name in kinds}
        return kinds | {name: kind.split() for name, kind in self._variables.items()}

    def _thresholds(self) -> set[str]:
        """The symbols that a count is compared with. The model takes 2.5 for them, but no formula is meant for that."""
        dynamics = self.model.statement.dynamics if self.model else None
        moves = dynamics.system.moves if isinstance(dynamics, SystemDynamics) else ()
        found, stack = set[str](), [(part, False) for move in moves for part in (move.rate, *move.outcomes)]
        while stack:
            part, is_compared = stack.pop()
            if is_compared and isinstance(part, Total):
                found |= {symbol.name for symbol in part.constant.free_symbols}
            stack += [(operand, isinstance(part, Positive | Extreme)) for operand in part.operands]
        return found

    def _takes(self, name: str, value: str) -> bool:
        assert self.model is not None
        try:
            _ = self.model.filled({name: value}).statement.dynamics
        except WorkbenchError as error:
            return isinstance(error, UnstableError)
        return True

    def instance(self, values: Mapping[str, str]) -> Instance:
        return Instance(self.model, values, self.own)

    @cached_property
    def _slacks(self) -> list[sp.Expr]:
        try:
            return [condition.gts - condition.lts for condition in self.model.derive().stability] if self.model else []
        except WorkbenchError:
            return []

    def _is_overloaded(self, values: Mapping[str, str]) -> bool:
        """By the derived conditions, which is much quicker than having the solver refuse the instance."""
        reader = Reader(values)
        with suppress(WorkbenchError, ArithmeticError):
            laws = {name: reader.named_law(name, not law.base) for name, law in self.laws.items() if "," not in name}
            resolve = Resolver(Scope(None, laws | {name: reader.named_number(name) for name in self._free}), False)
            return any(resolve(slack).is_nonpositive for slack in self._slacks)
        return False

    def draw(self, fixed: Mapping[str, str]) -> Iterator[Instance]:
        """Different instances, all with the `fixed` values."""
        kinds = {name: kind for name, kind in self.kinds.items() if name not in fixed}
        laws = [name for name in self.laws if name not in fixed]
        chance, seen, found, misses = random.Random(0), set(), 0, 0
        for _ in range(_ATTEMPTS if kinds or laws else 1):
            simple, stretch = found < SIMPLE and misses < 30, 2 ** chance.randint(0, min(misses // 10, 9))
            numbers = {name: random_number(chance, kind, simple, stretch) for name, kind in kinds.items()} | dict(fixed)
            means = {name: Fraction(random_number(chance, ["fraction", "large"], simple)) for name in laws}
            means = {name: mean / chance.choice([1, stretch]) for name, mean in means.items()}
            # The first law takes each shape in turn, so that none is missed by chance.
            shapes = {name: chance.randrange(10**6) for name in laws}
            shapes |= {name: shapes[name] * SHAPES + found for name in laws[:1]}
            instance = self._drawn(numbers, means, shapes, simple)
            if instance is not None and not simple and found % 2:
                rates = [name for name in self._free if "large" in kinds.get(name, ())]
                if self._slacks and (laws or rates):
                    instance = self._loaded(chance.choice([*laws, *rates]), numbers, means, shapes) or instance
            misses += 1
            if misses > _PATIENCE:
                return
            if instance is not None and (key := tuple(instance.values.values())) not in seen:
                seen.add(key)
                found, misses = found + 1, misses // 2 if misses > 10 else 0
                yield instance

    def _values(
        self, numbers: Mapping[str, str], means: Mapping[str, Fraction], shapes: Mapping[str, int], simple: bool
    ) -> dict[str, str]:
        laws = {name: random_law(self.laws[name], mean, shapes[name], simple) for name, mean in means.items()}
        return {**numbers, **laws}

    def _drawn(
        self, numbers: Mapping[str, str], means: Mapping[str, Fraction], shapes: Mapping[str, int], simple: bool
    ) -> Instance | None:
        values = self._values(numbers, means, shapes, simple)
        try:
            if self._is_overloaded(values):
                raise UnstableError("The load is too high. Check the values that the model was given.")
            return self.instance(values)
        except InputError as error:
            self.refusal = str(error)
            return None

    def _loaded(
        self, name: str, numbers: dict[str, str], means: dict[str, Fraction], shapes: Mapping[str, int]
    ) -> Instance | None:
        """Near the edge of stability, if raising this value leads there. At a light load, wrong formulas look right."""
        for factor in (Fraction(4), Fraction(2), Fraction(3, 2), Fraction(6, 5)):
            for _ in range(7):
                more_means = means | ({name: means[name] * factor} if name in means else {})
                more_numbers = numbers | ({} if name in means else {name: str(Fraction(numbers[name]) * factor)})
                if self._is_overloaded(self._values(more_numbers, more_means, shapes, False)):
                    break
                means, numbers = more_means, more_numbers
            else:
                return None
        return self._drawn(numbers, means, shapes, False)

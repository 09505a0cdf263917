"""Seeded stable instances of a model: simple ones first, so that counterexamples are small, then varied ones."""

from __future__ import annotations

import math
import random
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import sympy as sp

from workbench.checking.resolving import Resolver
from workbench.checking.scope import Scope
from workbench.errors import InputError, UnstableError, WorkbenchError
from workbench.laws.reader import Reader
from workbench.laws.unspecified import UnspecifiedJointLaw
from workbench.solving.model import Model
from workbench.symbolic.nodes import Source

SIMPLE = 6
_ATTEMPTS, _PATIENCE = 2_000, 120
_SHAPES = 7
_COUNTS = ("ends", "list", "narrow", "poisson", "geometric", "binomial", "mixture")
_PROBES = {"fraction": "1/3", "large": "5/2"}
_SIMPLE_VALUES = {
    "fraction": ["1/2", "1/3", "1/4", "2/3", "3/4", "1/5"],
    "large": ["1", "2", "3", "3/2"],
    "whole": ["1", "2", "3"],
    "count": ["0", "1", "2", "3"],
    "disk": ["1/2", "1/3", "-1/2"],
}
_RANGES = {"fraction": (0, 1), "large": (1, 6), "whole": (1, 9), "count": (0, 12), "disk": (-1, 1)}


def filled(model: Model, values: Mapping[str, str]) -> Model:
    """`Model.filled`, also for the symbols and names inside law objects, which are turned into text for that."""

    def opened(text: str) -> str:
        return re.sub(r"unspecified\((\w+)[^()]*\)", lambda law: law[1] if law[1] in values else law[0], text)

    written = {name: opened(text) for name, text in model.to_json()["parameters"].items() if isinstance(text, str)}
    return model.filled({**written, **values})


class Instance:
    """Values for all that a question leaves open. `own` names those that the model does not have."""

    def __init__(self, model: Model | None, values: Mapping[str, str], own: Mapping[str, bool]) -> None:
        self.values, self._own = dict(values), own
        self.model = model and filled(model, {name: value for name, value in values.items() if name not in own})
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
        return kinds | {name: kind.split() for name, kind in self._variables.items()}

    def _takes(self, name: str, value: str) -> bool:
        assert self.model is not None
        try:
            _ = filled(self.model, {name: value}).statement.dynamics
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
            numbers = {name: _number(chance, kind, simple, stretch) for name, kind in kinds.items()} | dict(fixed)
            means = {name: Fraction(_number(chance, ["fraction", "large"], simple)) for name in laws}
            means = {name: mean / chance.choice([1, stretch]) for name, mean in means.items()}
            # The first law takes each shape in turn, so that none is missed by chance.
            shapes = {name: chance.randrange(10**6) for name in laws}
            shapes |= {name: shapes[name] * _SHAPES + found for name in laws[:1]}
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
        laws = {name: _law(self.laws[name], mean, shapes[name], simple) for name, mean in means.items()}
        return {**numbers, **laws}

    def _drawn(
        self, numbers: Mapping[str, str], means: Mapping[str, Fraction], shapes: Mapping[str, int], simple: bool
    ) -> Instance | None:
        values = self._values(numbers, means, shapes, simple)
        try:
            return None if self._is_overloaded(values) else self.instance(values)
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


def _number(chance: random.Random, kinds: list[str], simple: bool, stretch: int = 1) -> str:
    """`stretch` widens the range, for models that are stable only at extreme values."""
    kind = chance.choice(kinds)
    if simple:
        return chance.choice(_SIMPLE_VALUES[kind])
    low, high = _RANGES[kind]
    if kind in ("whole", "count"):
        return str(chance.randint(low, high * stretch))
    denominator = chance.choice([7, 11, 13, 17, 19])
    value = Fraction(chance.randint(low * denominator + 1, high * denominator - 1) or 1, denominator)
    return str(value * stretch if kind == "large" else value / chance.choice([1, stretch]))


def _law(source: Source, mean: Fraction, seed: int, simple: bool) -> str:
    """A law of the same kind as the unspecified one. Its mean is `mean` above its least value."""
    chance = random.Random(seed)
    if isinstance(source, UnspecifiedJointLaw):
        return _joint_law(len(source.members), mean, chance)
    if source.base == 0:
        return _time(mean, seed % (3 if simple else _SHAPES), chance)
    least, top = int(source.support.least), math.floor(mean) + chance.choice([1, 2, 2] if simple else [1, 2, 3, 5])
    shape = "ends" if simple else _COUNTS[seed % _SHAPES]
    if shape == "narrow":
        return f"{least + math.floor(mean)} + bernoulli({mean % 1})"
    if shape in ("ends", "list"):
        return _finite_law(mean, top, least, chance if shape == "list" else None)
    law = {
        "poisson": f"poisson({mean})",
        "geometric": f"geometric(mean={mean})",
        "binomial": f"binomial({top + 1}, {mean / (top + 1)})",
        "mixture": f"mixture([2/3, 1/3], [poisson({mean / 2}), negative_binomial(successes=2, mean={2 * mean})])",
    }[shape]
    return f"{least} + {law}" if least else law


def _finite_law(mean: Fraction, top: int, least: int, chance: random.Random | None) -> str:
    """On 0 and `top`; with a `chance`, a mixture of such two-point laws, which may leave 0 out."""
    masses = [Fraction(0)] * (top + 3)
    ends = [(0, top)]
    if chance is not None:
        ends = [(chance.randint(0, math.ceil(mean) - 1), chance.randint(math.floor(mean) + 1, top + 2)) for _ in "abc"]
    for low, high in ends:
        weight = (mean - low) / (high - low)
        masses[low] += (1 - weight) / len(ends)
        masses[high] += weight / len(ends)
    while not masses[-1]:
        masses.pop()
    if len(masses) > 8:
        return " + ".join(f"{mass}*z**{value + least}" for value, mass in enumerate(masses) if mass)
    return f"[{', '.join(map(str, [0] * least + masses))}]"


def _time(mean: Fraction, shape: int, chance: random.Random) -> str:
    laws = [
        f"exponential(mean={mean})",
        f"erlang({chance.randint(2, 4)}, mean={mean})",
        f"exp(-{mean}*s)",
        f"hyperexponential([2/3, 1/3], [{2 / mean}, {1 / (2 * mean)}])",
        f"gamma({chance.choice(['1/2', '5/2'])}, mean={mean})",
        f"continuous_uniform({mean / 2}, {3 * mean / 2})",
        f"exp(-{mean / 5}*s)/5 + 4*exp(-{6 * mean / 5}*s)/5",
    ]
    return laws[shape]


def _joint_law(count: int, mean: Fraction, chance: random.Random) -> str:
    """Batches that bring some of each input, so that the inputs are correlated."""
    batches = [f"z{place + 1}{chance.choice(['', '**2'])}" for place in range(count)]
    batches.append("*".join(f"z{place + 1}" for place in range(count)))
    rates = " + ".join(f"{mean * chance.randint(1, 4) / (8 * count)}*({batch} - 1)" for batch in batches)
    return chance.choice([f"exp({rates})", f"1 + {rates}", f"1/(1 - ({rates}))"])

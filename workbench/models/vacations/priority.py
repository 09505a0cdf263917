"""Preemptive priorities. The busy periods of the higher classes are the vacations of the next."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp

from workbench import limits
from workbench.errors import InputError, UnstableError, unknown_name
from workbench.laws import Deterministic, Law
from workbench.laws.convergence import decay_ratio
from workbench.laws.named import named, named_number, written_out
from workbench.laws.reading.reader import Reader
from workbench.laws.reading.validation import checked_transform
from workbench.models.vacations.bernoulli import BernoulliVacations
from workbench.models.vacations.general import GeneralVacations
from workbench.models.vacations.interruptions import MODES
from workbench.models.vacations.markov import MarkovVacations
from workbench.processes.dynamics import Dynamics
from workbench.solving.parameters import Option, amount, discrete, several
from workbench.solving.statement import Statement, measure
from workbench.symbolic.field import Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import Z, require_values
from workbench.transforms.searches import greatest_where

_APPROXIMATIONS = ("bernoulli", "markov")
_SHARE, _LEAST_SHARE = sp.Symbol("first share"), sp.Rational(1, 10**4)


def _read_modes(reader: Reader, value: Any) -> list[str]:
    words = value.strip("[] ").split(",") if isinstance(value, str) else value
    modes = [str(mode).strip("\"' ") for mode in (words if isinstance(words, list | tuple) else [words])]
    for mode in modes:
        if mode not in MODES:
            raise unknown_name("mode", mode, MODES)
    return modes


class PreemptivePriority(Statement):
    """Independent classes share a slotted server, and a higher one displaces a lower (Fiems 2004, section 2.5).

    Class 1 is the highest. For two classes, the methods bernoulli and markov approximate the second by those vacations.
    """

    name = "preemptive-priority"
    methods = ("exact", *_APPROXIMATIONS)
    arrivals: list[Law] = several(discrete("[E1, E2]", "for each class, the arrivals in a slot"))
    service: list[Law] = several(discrete("[S1, S2]", "for each class, a service time of at least 1 slot", least=1))
    modes: Any = Option(f"for each class or for all, what displacement does: {', or '.join(MODES)}", _read_modes, [])
    delay_bound_1: sp.Expr | None = amount("the most that largest_share allows for the mean sojourn time of class 1")
    delay_bound_2: sp.Expr | None = amount("the same for class 2")

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        given = {name: len(getattr(self, name)) for name in ("arrivals", "service") if self.reader.has(name)}
        given |= {"modes": len(self.modes)} if len(self.modes) > 1 else {}
        if len(set(given.values())) > 1:
            lengths = ", ".join(f"{name} has {length}" for name, length in given.items())
            raise InputError(f"The lists need one entry for each class, but {lengths}.")
        self.classes = range(1, max(given.values(), default=2) + 1)
        limits.require(len(self.classes), limits.PRIORITY_CLASSES, "The number of classes")
        if self.method in _APPROXIMATIONS and len(self.classes) != 2:
            raise InputError(f"method={self.method} is for two classes. Use method=exact.")
        for name, letter in (("arrivals", "E"), ("service", "S")):
            if name not in given:
                symbols = [f"{letter}{number}" for number in self.classes]
                setattr(self, name, self.parameters()[name].read(self.reader, symbols))
        self.modes = self.modes if len(self.modes) > 1 else (self.modes or ["continue"]) * len(self.classes)
        self._queues: dict[int, Any] = {}

    def _class(self, number: int) -> Any:
        """The queue with vacations that this class sees."""
        if number not in self.classes:
            raise InputError(f"The classes are numbered from 1 to {len(self.classes)}.")
        if number not in self._queues:
            model, vacations = self._vacations(number)
            own = {"arrivals": self.arrivals[number - 1], "service": self.service[number - 1]}
            self._queues[number] = model({**own, **vacations, "mode": self.modes[number - 1]})
            self._queues[number].label = str(number)
        return self._queues[number]

    def _vacations(self, number: int) -> tuple[type[Statement], dict[str, Any]]:
        quiet = named_number(sp.Mul(*(law(0) for law in self.arrivals[: number - 1])), f"alpha{number}")
        if quiet == 1:
            return GeneralVacations, {"stay_available": 1, "vacation": Deterministic(1)}
        higher = self._stable(number - 1)
        if self.method not in _APPROXIMATIONS:
            busy = named(higher.busy_period, f"B{number - 1}", f"The busy period of the classes above {number}.")
            return GeneralVacations, {"stay_available": quiet, "vacation": busy}
        availability = named_number(1 - higher.load, "sigma")
        if self.method == "bernoulli":
            return BernoulliVacations, {"availability": availability}
        return MarkovVacations, {
            "availability": availability,
            "burstiness": named_number(higher.load / (1 - quiet), "K"),
        }

    def _stable(self, number: int) -> Any:
        queue = self._class(number)
        try:
            queue.require_solvable()
        except UnstableError as error:
            raise UnstableError(f"Class {number}: {error}") from None
        return queue

    def system(self) -> Dynamics:
        # An overloaded class does no harm to those above it, so this is the lowest that is stable.
        dynamics: Dynamics = self._stable(1).dynamics
        with suppress(UnstableError):
            for number in self.classes[1:]:
                dynamics = self._stable(number).dynamics
        return dynamics

    def headline(self) -> list[str]:
        return [f"queue_{number}" for number in self.classes]

    def approximates(self, name: str) -> bool:
        return self.method in _APPROXIMATIONS and not name.endswith("_1") and name != "load"

    def _of_class(self, name: str, number: int) -> Any:
        return self._stable(number)[name]

    @measure
    def queue_n(self) -> Callable[[int], Law]:
        """The customers of class n at a slot boundary."""
        return partial(self._of_class, "queue")

    @measure
    def queue_at_departure_n(self) -> Callable[[int], Law]:
        """Those of class n that one of them leaves behind."""
        return partial(self._of_class, "queue_at_departure")

    @measure
    def sojourn_time_n(self) -> Callable[[int], Law]:
        """The slots from the arrival of a customer of class n to the departure."""
        return partial(self._of_class, "sojourn_time")

    @measure
    def effective_service_n(self) -> Callable[[int], Law]:
        """The slots from one departure of class n to the next, if somebody waits."""
        return partial(self._of_class, "effective_service")

    @measure
    def load_n(self) -> Callable[[int], sp.Expr]:
        """The arrival rate of class n times its mean effective service. The class is stable if this is below 1."""
        return partial(self._of_class, "load")

    @measure
    def load(self) -> sp.Expr:
        """The mean work that all classes bring in a slot, without repetitions."""
        return sp.Add(*map(self._offered, self.classes))

    def _offered(self, number: int) -> sp.Expr:
        return self.arrivals[number - 1].expectation * self.service[number - 1].expectation

    def _thinned(self, number: int, share: sp.Expr) -> sp.Expr:
        """The pgf of a class's arrivals, thinned or thickened to this share of the load."""
        factor = Field().convert(share * self.load / self._offered(number)).expression()
        return self.arrivals[number - 1](1 - factor + factor * Z)

    @measure
    def largest_share(self) -> sp.Expr:
        """Of two classes, the greatest fraction of the load that class 1 can have within the bounds on the delays."""
        if len(self.classes) != 2 or not (self.delay_bound_1 or self.delay_bound_2):
            raise InputError("largest_share needs two classes, and a value for delay_bound_1 or delay_bound_2.")
        require_values(self.load)
        try:
            for number in self.classes:
                checked_transform(inline(self._thinned(number, sp.S.One)))
        except (InputError, ZeroDivisionError):
            raise InputError(
                "Each class must be able to bring the whole load. Use Bernoulli or Poisson arrivals."
            ) from None
        arrivals = [Law.define(self._thinned(1, _SHARE)), Law.define(self._thinned(2, 1 - _SHARE))]
        shared = type(self)({"arrivals": arrivals, "service": self.service, "modes": self.modes, "method": self.method})
        share = greatest_where(
            shared._within(self.delay_bound_1, self.delay_bound_2), _SHARE, _LEAST_SHARE, sp.S.One, "share"
        )
        if share is None:
            raise InputError("No share of 1/10000 or more meets these bounds. Raise them, or lower the load.")
        return share

    def _within(self, *bounds: sp.Expr | None) -> list[sp.Expr]:
        """Expressions that are positive if the mean sojourn times exist and are below the bounds."""
        field, positive = Field(symbolic=False), []
        for number, bound in enumerate(bounds, 1):
            queue = self._class(number)
            positive.append(1 - queue.load)
            if bound is not None:
                positive.append((bound - queue.sojourn_time.expectation) * (1 - queue.load))
        if self.modes[1] == "repeat":
            stay = queue.availability if self.method == "bernoulli" else queue.stay_available
            positive.append(stay ** (1 if bounds[1] is None else 2) - decay_ratio(self.service[1].source))
        values = list(map(field.convert, positive))
        return [-sp.S.One if value.is_infinite() else written_out(value.expression()) for value in values]

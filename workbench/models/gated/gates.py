"""Vacation queues with a gate, which opens when a vacation ends (Fiems 2004, section 3.1)."""

from abc import abstractmethod
from functools import cached_property

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law, operations
from workbench.laws.named import named, named_number
from workbench.laws.reading.reader import Reader
from workbench.processes.several_equations import SeveralEquations
from workbench.solving.parameters import discrete, joint, word
from workbench.solving.statement import Statement, measure
from workbench.symbolic.nodes import JointSource, Z, missing_values

# P is the joint pgf in slots of service, and V in slots of vacation. x counts the later slots of that service or
# vacation, z1 the primary customers who wait, and z2 the secondary ones. Omega(z2) belongs to the slots that end a busy
# period, and kappa to those that end a vacation with nobody there.
_EQUATIONS = """P(x, z1, z2) = {both}*(P(x, z1, z2) - P(0, z1, z2))/x + S(x)*({going_on} + {returning})/(x*z1);
V(x, z1, z2) = {both}*(V(x, z1, z2) - V(0, z1, z2))/x + ({first}*Omega(z2) + {next}*kappa)/x;
kappa = {nobody}*V(0, 0, 0)"""


def _equations(arrivals: str, first: str, next: str) -> str:
    """`arrivals` is their joint pgf, with a place for each of its two arguments."""
    both, moved, nobody = (arrivals.format(*pair) for pair in (("z1", "z2"), ("z1", "z1"), (0, 0)))
    going_on, returning = f"{both}*P(0, z1, z2) - Omega(z2)", f"{moved}*V(0, z1, z1) - kappa"
    return _EQUATIONS.format(both=both, nobody=nobody, going_on=going_on, returning=returning, first=first, next=next)


class Gate(Statement):
    """What follows from P and V. The state that an arrival's slot starts in has their law too."""

    methods = ("kernel-root",)
    service: Law
    dynamics: SeveralEquations

    @abstractmethod
    def _arrivals(self, primary: sp.Expr, secondary: sp.Expr) -> sp.Expr:
        """The joint pgf of the arrivals in a slot."""

    @property
    @abstractmethod
    def _first_vacation(self) -> Law: ...

    def _system(self, text: str, **laws: Law | JointSource) -> SeveralEquations:
        if Law.define(self._arrivals(Z, Z)).source.support.greatest == 0:
            raise InputError("arrivals: Nobody ever arrives. Give a law that can be positive.")
        return SeveralEquations(text, Reader({"S": self.service, **laws}, settled=True), ["P", "V", "Omega", "kappa"])

    def headline(self) -> list[str]:
        return ["queue"]

    def _content(self, primary: sp.Expr, secondary: sp.Expr) -> sp.Expr:
        at = self.dynamics.at
        return self.dynamics.analysis.combined(
            primary * at("P", 1, primary, secondary) + at("V", 1, primary, secondary)
        )

    def _given(self, partial_pgf: sp.Expr) -> Law:
        return self.dynamics.law(partial_pgf / Law.define(partial_pgf).source.derivative(0, 1))

    @cached_property
    def _primary(self) -> Law:
        return Law.define(self._arrivals(Z, sp.S.One))

    @cached_property
    def _secondary(self) -> Law:
        return Law.define(self._arrivals(sp.S.One, Z))

    @cached_property
    def _sub_busy_period(self) -> Law:
        if self._primary.source.support.greatest == 0:
            return self.service
        own = operations.fixed_point(lambda period, z: self.service(z * self._primary(period)), name="X")
        return named(own, own.source.name, "The sub-busy period of a primary customer.")

    @cached_property
    def _secondary_wait(self) -> Law:
        """Primary customers go first until the gate opens. In a busy slot, each delays it by a sub-busy period."""
        at, service, period = self.dynamics.at, self.service(Z), self._sub_busy_period(Z)

        def own_slot(primary: sp.Expr) -> sp.Expr:
            ahead = self._arrivals(primary, service) - self._arrivals(primary, sp.S.One)
            return ahead / (self._secondary.expectation * (service - 1))

        away, busy = Z * self._primary(service), Z * self._primary(period)
        # A service with the sub-busy periods of its arrivals is a sub-busy period, which cancels the kernel of P.
        emptied = self.dynamics.analysis.combined(at("P", busy, period, service).xreplace({self.service(busy): period}))
        parts = {
            "W1": (emptied / self.load, "the customers of earlier slots, in a slot of service"),
            "K1": (own_slot(period), "the customers of the same slot of service"),
            "G": (self._first_vacation(away), "the coming vacation and its primary arrivals"),
            "W2": (
                at("V", away, service, service) / (1 - self.load),
                "the vacation and the customers of earlier slots",
            ),
            "K2": (own_slot(service), "the customers of the same slot of vacation"),
        }
        laws = [self.dynamics.law(part) for part, _ in parts.values()]
        if self._is_long:
            laws = [named(law, name, f"A secondary wait for {parts[name][1]}.") for law, name in zip(laws, parts)]
        return operations.either(self.load, laws[0] + laws[1] + laws[2], laws[3] + laws[4])

    @property
    def _is_long(self) -> bool:
        """Whether formulas hold the joint moments of two kinds of arrivals, and need names to stay within bounds."""
        return bool(self._primary.source.support.greatest and missing_values(self._arrivals(Z, Z)))

    @measure
    def queue(self) -> Law:
        """All the customers at a slot boundary: z P(1, z, z) + V(1, z, z)."""
        return self.dynamics.law(self._content(Z, Z))

    @measure
    def queue_at_departure(self) -> Law:
        """All the customers just after a departure, which ends a slot of P(0, z, z)."""
        return self._given(self.dynamics.at("P", 0, Z, Z) * self._arrivals(Z, Z))

    @measure
    def queue_in_vacation(self) -> Law:
        """All the customers at the start of a vacation slot, from V(1, z, z)."""
        return self._given(self.dynamics.at("V", 1, Z, Z))

    @measure
    def queue_at_busy_end(self) -> Law:
        """The customers behind the gate when a first vacation starts, from Omega(z)."""
        return self.dynamics.law(self.dynamics.at("Omega", Z) / self.dynamics.at("Omega", 1))

    @measure
    def vacation_ratio(self) -> sp.Expr:
        """The further vacations for each first one."""
        return self.dynamics.at("kappa") / self.dynamics.at("Omega", 1)

    @measure
    def load(self) -> sp.Expr:
        """The mean work that arrives in a slot."""
        return (self._primary.expectation + self._secondary.expectation) * self.service.expectation


class GatedExhaustiveVacations(Gate):
    """A primary queue that is served until empty, and a secondary one that joins it after each vacation.

    A first vacation starts when the primary queue empties. Further ones follow while there is nobody at all (Fiems
    2004, section 3.1).
    """

    name = "gated-exhaustive-vacations"
    arrivals: JointSource = joint("E", "the primary and the secondary arrivals in a slot, as a pgf in z1 and z2")
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)
    first_vacation: Law = discrete("B1", "the vacation after a busy period, at least 1 slot", least=1)
    next_vacation: Law = discrete("B2", "a vacation after a vacation, at least 1 slot", least=1)

    def system(self) -> SeveralEquations:
        text = _equations("E({}, {})", "B1(x)", "B2(x)")
        return self._system(text, E=self.arrivals, B1=self.first_vacation, B2=self.next_vacation)

    def _arrivals(self, primary: sp.Expr, secondary: sp.Expr) -> sp.Expr:
        return self.arrivals(primary, secondary)

    @property
    def _first_vacation(self) -> Law:
        return self.first_vacation

    def _require_arrivals(self, place: int, kind: str) -> None:
        if self.arrivals.marginals[place].greatest == 0:
            raise InputError(f"No {kind} customer ever arrives, so there is no such time. Ask for sojourn_time.")

    @measure
    def arrivals_in_slot(self) -> Law:
        """The arrivals of both kinds in a slot."""
        return Law.define(self.arrivals(Z, Z))

    @measure
    def queue(self) -> Law:
        """All the customers at a slot boundary: z P(1, z, z) + V(1, z, z)."""
        content = self._content(Z, Z)
        if not self._is_long:
            return self.dynamics.law(content)
        # In the moments of their sum, the formulas are far shorter than in those of the two kinds.
        total = named(self.arrivals_in_slot, "A", "The arrivals of both kinds in a slot.")
        return self._given(content.xreplace({self.arrivals(Z, Z): total(Z)}))

    @measure
    def primary_queue(self) -> Law:
        """The primary customers at a slot boundary, the one in service included."""
        return self.dynamics.law(self._content(Z, sp.S.One))

    @measure
    def secondary_queue(self) -> Law:
        """The customers behind the gate at a slot boundary."""
        return self.dynamics.law(self._content(sp.S.One, Z) if self.arrivals.marginals[1].greatest else sp.S.One)

    @measure
    def queue_correlation(self) -> sp.Expr:
        """The correlation coefficient of the two queues. It is taken as 0 if the secondary one is always empty."""
        if self.arrivals.marginals[1].greatest == 0:
            return sp.S.Zero
        if self.queue.source.finite_moments < 2:
            raise InputError("A queue has an infinite variance, so there is no correlation. Use lighter tails.")
        laws = {"v_1": self.primary_queue, "v_2": self.secondary_queue, "v": self.queue}
        one, other, both = (named_number(law.dispersion, name) for name, law in laws.items())
        return (both - one - other) / (2 * sp.sqrt(one * other))

    @measure
    def sub_busy_period(self) -> Law:
        """The time that the primary queue takes to come down by one: a service, and such a period for each arrival."""
        return self._sub_busy_period

    @measure
    def primary_sojourn_time(self) -> Law:
        """The rest of the service or vacation in progress, the services of primary customers ahead, and one's own."""
        self._require_arrivals(0, "primary")
        at, service = self.dynamics.at, self.service(Z)
        found = self.dynamics.law(at("P", Z, service, 1) + at("V", Z, service, 1))
        return found + operations.position_in_batch(self._primary).compound(self.service) + self.service

    @measure
    def secondary_sojourn_time(self) -> Law:
        """The time until the gate opens, the services of all who are then ahead, and one's own."""
        self._require_arrivals(1, "secondary")
        return self._secondary_wait + self.service

    @measure
    def sojourn_time(self) -> Law:
        """That of a random customer of either kind."""
        kinds = {"primary": self._primary, "secondary": self._secondary}
        present = {kind: law for kind, law in kinds.items() if law.source.support.greatest}
        return operations.weighted((law.expectation, getattr(self, f"{k}_sojourn_time")) for k, law in present.items())


class GatedVacations(Gate):
    """The server serves those who were there when its vacation ended, and then takes a vacation.

    If it returns to an empty system, it takes another with policy multiple, and waits with policy single. A slot of
    waiting counts as a further vacation (Fiems 2004, section 3.1.6).
    """

    name = "gated-vacations"
    arrivals: Law = discrete("E", "the arrivals in a slot")
    service: Law = discrete("S", "a service time in slots, at least 1", least=1)
    vacation: Law = discrete("B", "a vacation in slots, at least 1", least=1)
    policy: str = word("what follows a vacation that ends with nobody there", "multiple", "single")

    def system(self) -> SeveralEquations:
        text = _equations("E({1})", "B(x)", "B(x)" if self.policy == "multiple" else "x")
        return self._system(text, E=self.arrivals, B=self.vacation)

    def _arrivals(self, primary: sp.Expr, secondary: sp.Expr) -> sp.Expr:
        return self.arrivals(secondary) if secondary != 1 else sp.S.One

    @property
    def _first_vacation(self) -> Law:
        return self.vacation

    @measure
    def sojourn_time(self) -> Law:
        """The time until the gate opens, the services of all who are then ahead, and one's own."""
        return self._secondary_wait + self.service

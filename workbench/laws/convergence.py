"""Where the series of a pgf converges beyond 1.

Outside its radius of convergence a closed form still returns a number, though the sum that it stands for is infinite.
By Pringsheim's theorem the radius is the first singularity on the real axis. We walk there in intervals on which no
divisor or radicand vanishes, and prove that the obstacle is real by a derivative beyond it that is not positive.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, lru_cache

import sympy as sp
from flint import acb, arb

from workbench.errors import InputError, UndecidedError
from workbench.laws.families.tabulated import INDEX, Tabulated
from workbench.numeric.evaluation import POINTS, ball, sign_of
from workbench.numeric.precision import NeedsPrecision, Store, current_bits, with_enough_bits, working_bits
from workbench.numeric.roots.outside_disk import start_beyond_one
from workbench.symbolic.exact import series_of
from workbench.symbolic.field import Element, Field
from workbench.symbolic.inlining import inline
from workbench.symbolic.nodes import Applied, Constant, Source, Z, missing_values, nodes_of
from workbench.symbolic.program import Program
from workbench.symbolic.series import NotAnalytic
from workbench.transforms.defined import Partial
from workbench.transforms.portions import without_tails


class Divergent(Constant):
    """A sum of positive terms that is infinite."""

    def __init__(self, rigorous: bool) -> None:
        super().__init__("divergent")
        self.proof = "its series is shown to diverge" if rigorous else ""

    def exact(self, field: Field) -> Element:
        return field.atom(self.handle, infinite=True)

    def ball(self) -> acb:
        return acb(arb.pos_inf())

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        return sp.oo


def summed_coefficient(law: Source, field: Field, order: int, point: sp.Expr) -> Element:
    """A Taylor coefficient of a pgf at a positive point, as the sum of its series there, which may be infinite.

    >>> from workbench import law
    >>> geometric = law("z/(2 - z)").source
    >>> [summed_coefficient(geometric, Field(), 0, sp.S(point)).is_infinite() for point in ("3/2", 2, 3)]
    [False, True, True]
    """
    if missing_values(law.handle, point) or sign_of(point - 1, "whether a series converges") <= 0:
        return law.coefficient(field, order, point)
    side = _side(law, point)
    if side < 0:
        return law.coefficient(field, order, point)
    if side > 0 or order > _orders_at(law, point):
        return Divergent(law.rigorous).exact(field)
    if isinstance(law, Tabulated):
        return law.coefficient(field, order, point)
    return _tilted(law, point).coefficient(field, order, sp.S.One) / field.convert(point) ** order


@lru_cache(maxsize=256)
def _side(law: Source, point: sp.Expr) -> int:
    """-1 inside the circle of convergence, 0 on it, and 1 outside."""
    excess = point * decay_ratio(law) - 1
    with working_bits(96):
        close = ball(excess).contains(0)
    return 0 if close and _orders_at(law, point) < math.inf else sign_of(excess, "whether a series converges")


def _tilted(law: Source, point: sp.Expr) -> Partial:
    return Partial("G", inline(without_tails(inline(law(point * Z), math.inf)), math.inf))


@lru_cache(maxsize=256)
def _orders_at(law: Source, point: sp.Expr) -> float:
    """The highest order of a derivative of the pgf's formula that is finite at the point; -1 at a pole."""
    if isinstance(law, Tabulated):
        return Tabulated(law.formula * point**INDEX, law.start).finite_moments if _is_singular(law, point) else math.inf
    tilted = _tilted(law, point)
    try:
        (series,) = series_of([tilted.body], Z, 1, 1, Field(symbolic=False))
        return -1 if series.order < 0 else tilted.finite_moments
    except (NotAnalytic, InputError, ZeroDivisionError):
        return -1


@lru_cache(maxsize=256)
def decay_ratio(law: Source) -> sp.Expr:
    """One over the radius of convergence of a given pgf."""
    if law.support.bounded or law.finite_moments < math.inf:
        return sp.Integer(not law.support.bounded)
    ratio = _DecayRatio(law)
    found = with_enough_bits(ratio.ball, "the radius of convergence", 64).real
    with working_bits(64):
        if found.is_zero():
            return sp.S.Zero
        guess = sp.Rational(Fraction(float(found)).limit_denominator(10**6))
        return guess if guess and found.overlaps(ball(guess).real) and _is_singular(law, 1 / guess) else ratio.handle


def _is_singular(law: Source, point: sp.Expr) -> bool:
    if not isinstance(law, Tabulated):
        return _orders_at(law, point) < math.inf
    with working_bits(320):
        return bool(abs(_far_ratio(law) * ball(point) - 1) < 1e-90)


def _far_ratio(law: Tabulated) -> acb:
    """The mean ratio of successive terms. A power of the index adds about 1/far, so `far` grows with the precision."""
    bits, program = current_bits(), Program([law.formula], [INDEX])
    with working_bits(2 * bits + 4096):
        far = acb(2) ** (bits + 332)
        return acb(((program.run(POINTS, 2 * far)[0] / program.run(POINTS, far)[0]).real.log() / far.real).exp())


class _DecayRatio(Constant):
    proof = "intervals without a singularity lead up to it, and a negative derivative lies beyond"

    def __init__(self, law: Source) -> None:
        super().__init__("decay_ratio")
        self.law, self._store = law, Store()

    def ingredients(self) -> list[sp.Expr]:
        return [self.law.handle]

    def ball(self) -> acb:
        return self._store.get("ratio", self._find)

    def _find(self) -> acb:
        bits = current_bits()
        if isinstance(self.law, Tabulated):
            ratio = _far_ratio(self.law)
            return acb(0) if ratio.real < 1e-90 else ratio * (1 + arb(0, arb(2) ** -bits))
        with working_bits(3 * bits):
            if self._is_entire:
                return acb(0)
            reached, blocked = self._walk(bits + 16)
            if not blocked:
                return acb(arb(0).union(1 / reached))
            beyond = (reached * (1 + arb(2) ** -bits)).mid()
            if not any(term.real < 0 or not term.imag.contains(0) for term in self.law.taylor(acb(beyond), 12)):
                raise UndecidedError("The pgf has a singularity beyond 1 that may cancel. Write it without that.")
            return acb(1 / reached.union(beyond))

    @cached_property
    def _is_entire(self) -> bool:
        """Whether nothing in its formula can be singular, or only powers of z and z - 1, which cancel in a pgf."""
        if not self.law.watch(acb(1) + 2.0**-40):
            return True
        formula = inline(self.law(Z), math.inf)
        poles = [node for node in nodes_of(formula) if node.is_Pow and node.exp.is_Integer and node.exp < 0]
        harmless = [node for node in poles if node.base == Z or sp.cancel(node.base / (Z - 1)).is_number]
        if any(node.has(pole) for node in formula.atoms(sp.Function, Applied) for pole in harmless):
            return False
        return not Partial("G", formula.xreplace(dict.fromkeys(harmless, sp.Rational(1, 7)))).watch(acb(2))

    def _walk(self, bits: int) -> tuple[arb, bool]:
        """How far it is proved to be analytic, and whether an obstacle ended the walk."""
        low, step = start_beyond_one(self.law(Z), self.law.taylor), arb(1) / 4
        for _ in range(100 * bits):
            if low > arb(2) ** (2 * bits):
                return low, False
            if step < low * arb(2) ** (-bits - 8):
                return low, True
            high = (low + step).mid()
            try:
                clear = all(part.real > 0 or part.real < 0 for part in self.law.watch(acb(low.union(high))))
            except NeedsPrecision:
                clear = False
            low, step = (high, 2 * step) if clear else (low, step / 4)
        raise UndecidedError("The radius of convergence of a pgf cannot be found. Write the pgf in a simpler form.")

    def written(self, field: Field, *arguments: sp.Expr) -> sp.Expr:
        with working_bits(80):
            return sp.Float(self.ball().real.mid().str(20, radius=False), 20)

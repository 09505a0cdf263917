"""The queue whose vacations depend on a finite state of the server, and on what the slot before them saw."""

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law, operations
from workbench.laws.matrices import MatrixTransform, compound, first_step
from workbench.laws.matrix_series import needs_series, random_power
from workbench.models.gated.mean_delay import MeanDelayOnly
from workbench.models.vacations.interruptions import MODES, completion_time
from workbench.processes.matrix_steps import MatrixSteps
from workbench.solvers.stability import require_stable
from workbench.solving.parameters import pgf_matrix, word
from workbench.solving.statement import measure
from workbench.symbolic.nodes import Z
from workbench.transforms.portions import probability

# C(k) is the completion time with k slots of work left, and W the wait of an idle server until somebody is there.
_EQUATIONS = """C(1) = z*I; C(k) = z*B1(0)*C(k - 1) + z*(B1(z) - B1(0))*C({again})
W = E(z)*B4(E(z)) - E(0)*B4(E(0)) + E(0)*B4(E(0))*W
A = B2(E(z))*C(E(z)); F = (B3(E(z)) - B3(E(0)) + B3(E(0))*W)*C(E(z))
X' = X - 1 + A if X > 0 else F - 1"""
_AGAIN = {"continue": "k - 1", "repeat": "the same whole length", "repeat-resample": "a new length"}


def completion_matrix(service: Law, pauses: MatrixTransform, mode: str) -> MatrixTransform:
    """From the first served slot to the last, if one of the `pauses` follows each served slot but the last."""
    if pauses.size == 1 and mode != "continue" and pauses.entries[0, 0].support.greatest > 0:
        pause = pauses.law(0)
        stays = operations.chance_of(pause, 0)
        return MatrixTransform.of([[completion_time(service, stays, operations.given_positive(pause), mode)(Z)]])
    slot = MatrixTransform.scalar(Z, pauses.size)
    later, interrupted, going_on = (service - 1).source, pauses.portion(1), Z * pauses.portion(0, 0)
    if mode == "continue" or not interrupted.entries or later.support.greatest == 0:
        step = slot @ pauses
        return slot @ (random_power(later, step)[1] if needs_series(later, step) else compound(later, step))
    if mode == "repeat-resample":
        # An attempt can be cut short after any slot but its last.
        if needs_series(later, going_on):
            cut, whole = random_power(later, going_on)
        else:
            cut = later.derivative(1, 1) * compound(operations.position_in_batch(Law(later)).source, going_on)
            whole = compound(later, going_on)
        return first_step(stay=Z * cut @ interrupted, leave=Z * whole)
    if not later.support.bounded:
        raise InputError("With several states, mode=repeat needs a bounded service law. Give one, or another mode.")
    total, cut, whole = 0 * pauses, 0 * pauses, slot
    for slots in range(int(later.support.greatest) + 1):
        if slots in later.support:
            total += probability(later, slots) * first_step(stay=cut @ interrupted, leave=whole)
        cut, whole = cut + whole, whole @ going_on
    return total


class ModulatedVacations(MeanDelayOnly):
    """A vacation, perhaps of length 0, follows every available slot, and moves the server between N states.

    Entry (i, j) of a matrix is the pgf of the vacation after a slot in state i, jointly with the next state j (Fiems
    2004, section 3.2).
    """

    name = "modulated-vacations"
    methods = ("boundary-system",)
    dynamics: MatrixSteps
    during_service: MatrixTransform = pgf_matrix("B1", "the vacations after a slot of a service that goes on")
    after_service: MatrixTransform = pgf_matrix("B2", "those after a departure that leaves somebody")
    after_last_service: MatrixTransform = pgf_matrix("B3", "those after a departure that leaves nobody")
    when_idle: MatrixTransform = pgf_matrix("B4", "those after a slot that started empty")
    mode: str = word("what an interruption does", *MODES)

    def system(self) -> MatrixSteps:
        if self.arrivals.source.support.greatest == 0:
            raise InputError("arrivals: Nobody ever arrives. Give a law that can be positive.")
        if self.arrivals.source.support.least > 0:
            require_stable(1 - self.arrivals.expectation, "the queue")
        slot = self.arrivals(Z)
        served = completion_matrix(self.service, self.during_service, self.mode)(slot)
        idle, last = slot * self.when_idle(slot), self.after_last_service(slot)
        waiting = first_step(stay=idle.portion(0, 0), leave=idle.portion(1))
        from_empty = (last.portion(1) + last.portion(0, 0) @ waiting) @ served
        return MatrixSteps(_EQUATIONS.format(again=_AGAIN[self.mode]), self.after_service(slot) @ served, from_empty)

    @measure
    def load(self) -> sp.Expr:
        """The mean arrivals from one departure to the next, while the queue is long."""
        return self.dynamics.load

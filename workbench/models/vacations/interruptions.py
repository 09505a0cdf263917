"""What an interruption does to a service, as first-step equations. In each, k slots of work remain."""

import sympy as sp

from workbench.errors import UnstableError
from workbench.laws import Law
from workbench.laws.first_step import FirstStep
from workbench.symbolic.nodes import unused_name

MODES = ("continue", "repeat", "repeat-resample")
DELAYED_MODES = ("delayed-repeat", "delayed-repeat-resample")


def free_name(name: str, *laws: Law) -> str:
    """For a law that the derivation makes, a name that none of the user's laws has."""
    return unused_name(name, *(law.source.handle for law in laws))


def length_in(mode: str) -> str:
    """The index for a whole service: n is drawn once and kept, and S is drawn afresh at each use."""
    return "n" if mode.endswith("repeat") else "S"


def effective_service(service: Law, availability: sp.Expr, mode: str, name: str = "T", what: str = "a service") -> Law:
    """The slots from entering the server to leaving it, if each slot is available independently."""
    if availability == 1:
        return service
    length = length_in(mode)
    if mode in DELAYED_MODES:
        # F(k) is for an attempt that has met a blocked slot, and runs on in vain.
        text = f"R(0) = 1; R(k) = z*(sigma*R(k - 1) + (1 - sigma)*F(k - 1)); F(0) = R({length}); F(k) = z*F(k - 1)"
    else:
        text = f"R(0) = 1; R(k) = z*(sigma*R(k - 1) + (1 - sigma)*R({'k' if mode == 'continue' else length}))"
    equations = FirstStep(text, sigma=availability, **{length: service})
    return equations.law(f"R({length})", name, f"The effective time for {what}, blocked and wasted slots included.")


def completion_time(service: Law, stay_available: sp.Expr, vacation: Law, mode: str, name: str = "C") -> Law:
    """The slots from the first in which a customer is served to the last, if a vacation can follow any of them."""
    if stay_available == 1:
        return service
    lengths, length = service.source.support, length_in(mode)
    if stay_available == 0 and mode != "continue" and (lengths.greatest if mode == "repeat" else lengths.least) > 1:
        raise UnstableError(
            "Unstable: a vacation follows every available slot, so a service of two slots never ends."
            " Use mode=continue, or longer available periods."
        )
    again = "k - 1" if mode == "continue" else length
    text = f"R(1) = z; R(k) = z*(alpha*R(k - 1) + (1 - alpha)*B(z)*R({again}))"
    equations = FirstStep(text, alpha=stay_available, B=vacation, **{length: service})
    return equations.law(f"R({length})", name, "The completion time, from the first served slot to the last.")

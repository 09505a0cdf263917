"""Generating-function derivations for queues, from system equations to proved digits.

Names load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from workbench.versions import VERSION

if TYPE_CHECKING:
    from workbench.checking import check, check_table
    from workbench.display.formulas import show
    from workbench.errors import (
        ContradictionError,
        InputError,
        PrecisionError,
        UndecidedError,
        UnstableError,
        WorkbenchError,
    )
    from workbench.laws import (
        Bernoulli,
        Binomial,
        Deterministic,
        Erlang,
        Exponential,
        Gamma,
        Geometric,
        Law,
        NegativeBinomial,
        Poisson,
        Quantity,
        Unspecified,
    )
    from workbench.laws.reading.reader import law
    from workbench.loading import model
    from workbench.numeric.value import Value
    from workbench.solving.derivation import Derivation
    from workbench.solving.formulas import evaluate, numpy_function
    from workbench.solving.model import Model
    from workbench.solving.solution import Solution
    from workbench.studies import explore, sweep, verify

__version__ = VERSION
__all__ = [
    "Bernoulli",
    "Binomial",
    "ContradictionError",
    "Derivation",
    "Deterministic",
    "Erlang",
    "Exponential",
    "Gamma",
    "Geometric",
    "InputError",
    "Law",
    "Model",
    "NegativeBinomial",
    "Poisson",
    "PrecisionError",
    "Quantity",
    "Solution",
    "UndecidedError",
    "Unspecified",
    "UnstableError",
    "Value",
    "WorkbenchError",
    "check",
    "check_table",
    "evaluate",
    "explore",
    "law",
    "model",
    "numpy_function",
    "show",
    "sweep",
    "verify",
]
_HOMES = ("errors", "laws", "display.formulas", "numeric.value", "solving.formulas", "solving.model", "loading",
          "checking", "studies")  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in __all__:
        modules = (import_module(f"{__name__}.{home}") for home in _HOMES)
        return next(
            getattr(module, name) for module in modules if name in vars(module) and callable(vars(module)[name])
        )
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

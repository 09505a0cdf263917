"""Generating-function derivations for queues, from system equations to proved digits.

Names load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workbench.checking import check, check_table
    from workbench.errors import InputError, PrecisionError, UndecidedError, UnstableError, WorkbenchError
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
    from workbench.laws.reader import law
    from workbench.loading import model
    from workbench.numeric.value import Value
    from workbench.solving.derivation import Derivation
    from workbench.solving.formulas import evaluate, numpy_function
    from workbench.solving.model import Model
    from workbench.solving.solution import Solution

__version__ = "0.1.0"
__all__ = [
    "Bernoulli",
    "Binomial",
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
    "law",
    "model",
    "numpy_function",
]
_HOMES = ("errors", "laws", "numeric.value", "solving.formulas", "solving.model", "loading", "checking")


def __getattr__(name: str) -> Any:
    if name in __all__:
        modules = (import_module(f"{__name__}.{home}") for home in _HOMES)
        return next(
            getattr(module, name) for module in modules if name in vars(module) and callable(vars(module)[name])
        )
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

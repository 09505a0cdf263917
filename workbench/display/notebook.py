"""A derivation's results are plain SymPy, so a notebook would typeset them as SymPy does: z(k) for z_k, on one line."""

from __future__ import annotations

import re
import sys
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from workbench.display.formulas import show
from workbench.display.naming import LINE, width

_MOMENT = re.compile(r"(mu|sigma|gamma|kappa\d+|m\d+)_[A-Z]")


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def typeset_formulas() -> None:
    """From now on, a formula that is too wide or in the workbench's notation displays as `show` has it."""
    if in_notebook():
        _register(sys.modules["IPython"].get_ipython().display_formatter.formatters["text/latex"])


@cache
def _register(formatter: Any) -> None:
    try:
        usual = formatter.lookup_by_type(sp.Expr)
    except KeyError:
        usual = sp.Expr._repr_latex_
    for kind in (sp.Expr, sp.Rel):
        formatter.for_type(kind, lambda formula: show(formula)._repr_latex_() if _is_ours(formula) else usual(formula))


def _is_ours(formula: sp.Basic) -> bool:
    names = (node.name for node in formula.atoms(sp.Symbol, AppliedUndef))
    return (
        formula.has(sp.Subs) or any(_MOMENT.match(name) or name[-1:] == "_" for name in names) or width(formula) > LINE
    )

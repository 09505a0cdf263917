"""Putting the formulas of sources into an expression, which makes it quicker to evaluate and open to inspection."""

from __future__ import annotations

import sympy as sp

from workbench.symbolic.nodes import Applied


def inline(expression: sp.Expr, longest: float = 30) -> sp.Expr:
    """The expression with the formulas of its sources put in, unless they have more than so many terms."""
    if not (expression.args and expression.free_symbols):
        return expression
    definition = (
        expression.source.defining_formula if isinstance(expression, Applied) and expression.orders == (0,) else None
    )
    if definition is not None and len(definition.body.args) <= longest:
        argument = inline(expression.arguments[0], longest)
        return inline(definition.body, longest).xreplace({definition.variable: argument})
    return expression.func(*(inline(argument, longest) for argument in expression.args))

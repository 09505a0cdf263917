"""Models, solutions and quantities at a glance, for a notebook."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from workbench.display.escaping import code_span, markdown_words
from workbench.display.formulas import aligned, text_lines
from workbench.display.naming import Namer
from workbench.display.tables import Table, Typed
from workbench.errors import WorkbenchError

if TYPE_CHECKING:
    from workbench.laws.quantity import Quantity
    from workbench.numeric.value import Value
    from workbench.solving.model import Model
    from workbench.solving.solution import Solution

_LONGEST_VALUE = 80


def label(saved: Any) -> str:
    """A parameter's value, as JSON holds it, on one line."""
    return (
        f"[{', '.join(map(label, saved))}]" if isinstance(saved, list) else "default" if saved is None else str(saved)
    )


def _cut(saved: Any) -> Typed:
    written = label(saved)
    return Typed(written if len(written) <= _LONGEST_VALUE else written[: _LONGEST_VALUE - 1] + "…")


def heading(name: str, parameters: Mapping[str, Any]) -> Typed:
    """A model and its values on one line."""
    equations = filter(None, map(str.strip, name.splitlines()))
    return Typed("; ".join([*equations, *(f"{key} = {_cut(value)}" for key, value in parameters.items())]))


def measure_names(model: Model) -> list[str]:
    """A family such as queue_n stands here as its first member."""
    return [re.sub(r"_n$", "_1", name) for name in model.statement.measures()]


def model_markdown(model: Model) -> str:
    """Its equations, what has a value and what is still open, and what can be asked for."""
    statement, given = model.statement, model.to_json()["parameters"]
    blocks = []
    if not isinstance(model.definition, str):
        purpose = " ".join((inspect.getdoc(statement) or "").split("\n\n")[0].split())
        blocks.append(f"**{markdown_words(model.name)}.** {markdown_words(purpose)}")
    try:
        equations = re.split(r"[;\n]", statement.dynamics.text)
        blocks.append("\n".join(row for line in equations for row in text_lines(line.strip(), 4)))
    except WorkbenchError as error:
        blocks.append(markdown_words(str(error)))
    rows = []
    for name, parameter in statement.parameters().items():
        value = given.pop(name if name in given else parameter.symbol, None)
        rows.append(
            [Typed(name), Typed(parameter.symbol), "open" if value is None else _cut(value), parameter.description]
        )
    if rows:
        rows += [[Typed(name), "", _cut(value), ""] for name, value in given.items()]
        blocks.append(Table(["parameter", "symbol", "value", "meaning"], rows).markdown())
    elif given:
        blocks.append("With " + ", ".join(code_span(f"{name} = {_cut(value)}") for name, value in given.items()) + ".")
    return "\n\n".join([*blocks, f"Measures: {', '.join(map(code_span, measure_names(model)))}."])


def verdict_markdown(verdict: str, subject: str, reason: str, facts: Sequence[tuple[str, Any]]) -> str:
    """A fact is text or a formula."""
    namer = Namer(fact for _, fact in facts if not isinstance(fact, str))

    def written(fact: Any) -> str:
        return code_span(fact) if isinstance(fact, str) else rf"$\displaystyle {aligned(namer.shortened(fact))}$"

    lines = [f"- {name}: {written(fact)}" for name, fact in facts]
    return "\n\n".join([f"**{verdict}**: {code_span(subject)}. {markdown_words(reason)}", *lines])


def _values(measures: Iterable[str], value_of: Callable[[str], Value], title: str, note: str) -> Table:
    """A measure that cannot be had must not keep the object from being shown."""
    rows, failures = [], []
    for measure in measures:
        try:
            value = value_of(measure)
            rows.append([Typed(measure), str(value), value.label, value.printed_error()])
        except WorkbenchError as error:
            failures.append(str(error))
    return Table(["measure", "value", "guarantee", "error"], rows, title, [*dict.fromkeys(failures), note])


def solution_table(solution: Solution) -> Table:
    model = solution.model
    title, names = heading(model.name, model.to_json()["parameters"]), ", ".join(measure_names(model))
    try:
        measures, note = solution.default_measures(), f"Method: {solution.method}. Measures: {names}."
    except WorkbenchError as error:
        measures, note = [], str(error)
    table = _values(measures, solution.value, title, note)
    return (
        replace(table, notes=[*table.notes, "Checked against a small chain."])
        if solution.cross_check == "passed"
        else table
    )


def quantity_table(quantity: Quantity) -> Table:
    measures = [f"{quantity.name}.{kind}" for kind in ("mean", "variance")[: 1 if quantity.source.only_mean else 2]]
    more = (
        f"Also: moment(k), {'pmf(k), ' * bool(quantity.source.base)}cdf(x), tail(x), quantile(p), plot(), plot_tail()."
    )
    return _values(measures, lambda measure: getattr(quantity, measure.rpartition(".")[2]), "", more)

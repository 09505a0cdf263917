"""What a notebook shows of a model and of a solution."""

from __future__ import annotations

import inspect
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from workbench.display.escaping import code_span, markdown_words
from workbench.display.formulas import text_lines
from workbench.display.summaries import heading, short_label, values_table
from workbench.display.tables import Table, Typed
from workbench.errors import WorkbenchError

if TYPE_CHECKING:
    from workbench.solving.model import Model
    from workbench.solving.solution import Solution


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
            [
                Typed(name),
                Typed(parameter.symbol),
                "open" if value is None else short_label(value),
                parameter.description,
            ]
        )
    if rows:
        rows += [[Typed(name), "", short_label(value), ""] for name, value in given.items()]
        blocks.append(Table(["parameter", "symbol", "value", "meaning"], rows).markdown())
    elif given:
        blocks.append(
            "With " + ", ".join(code_span(f"{name} = {short_label(value)}") for name, value in given.items()) + "."
        )
    return "\n\n".join([*blocks, f"Measures: {', '.join(map(code_span, measure_names(model)))}."])


def solution_table(solution: Solution) -> Table:
    model = solution.model
    title, names = heading(model.name, model.to_json()["parameters"]), ", ".join(measure_names(model))
    try:
        measures, note = solution.default_measures(), f"Method: {solution.method}. Measures: {names}."
    except WorkbenchError as error:
        measures, note = [], str(error)
    table = values_table(measures, solution.value, title, note)
    return (
        replace(table, notes=[*table.notes, "Checked against a small chain."])
        if solution.cross_check == "passed"
        else table
    )

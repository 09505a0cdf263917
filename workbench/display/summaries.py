"""Models, solutions and quantities at a glance, for a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from workbench.display.escaping import code_span, markdown_words
from workbench.display.formulas import aligned
from workbench.display.naming import Namer
from workbench.display.tables import Table, Typed
from workbench.errors import WorkbenchError

if TYPE_CHECKING:
    from workbench.numeric.value import Value

_LONGEST_VALUE = 80


def label(saved: Any) -> str:
    """A parameter's value, as JSON holds it, on one line."""
    return (
        f"[{', '.join(map(label, saved))}]" if isinstance(saved, list) else "default" if saved is None else str(saved)
    )


def short_label(saved: Any) -> Typed:
    written = label(saved)
    return Typed(written if len(written) <= _LONGEST_VALUE else written[: _LONGEST_VALUE - 1] + "…")


def heading(name: str, parameters: Mapping[str, Any]) -> Typed:
    """A model and its values on one line."""
    equations = filter(None, map(str.strip, name.splitlines()))
    return Typed("; ".join([*equations, *(f"{key} = {short_label(value)}" for key, value in parameters.items())]))


def verdict_markdown(verdict: str, subject: str, reason: str, facts: Sequence[tuple[str, Any]]) -> str:
    """A fact is text or a formula."""
    namer = Namer(fact for _, fact in facts if not isinstance(fact, str))

    def written(fact: Any) -> str:
        return code_span(fact) if isinstance(fact, str) else rf"$\displaystyle {aligned(namer.shortened(fact))}$"

    lines = [f"- {name}: {written(fact)}" for name, fact in facts]
    return "\n\n".join([f"**{verdict}**: {code_span(subject)}. {markdown_words(reason)}", *lines])


def values_table(measures: Iterable[str], value_of: Callable[[str], Value], title: str, note: str) -> Table:
    """A measure that cannot be had must not keep the object from being shown."""
    rows, failures = [], []
    for measure in measures:
        try:
            value = value_of(measure)
            rows.append([Typed(measure), str(value), value.label, value.printed_error()])
        except WorkbenchError as error:
            failures.append(str(error))
    return Table(["measure", "value", "guarantee", "error"], rows, title, [*dict.fromkeys(failures), note])

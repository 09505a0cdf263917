"""The catalogue as text."""

import inspect
import textwrap
from collections.abc import Mapping

from workbench.errors import WorkbenchError, unknown_name
from workbench.models import CATALOGUE
from workbench.processes.equations import SystemDynamics
from workbench.solving.simulation import OPTIONS
from workbench.solving.statement import GENERAL_METHODS


def _table(rows: Mapping[str, str], indent: str = "  ") -> str:
    width = max(map(len, rows)) + len(indent) + 2
    return "\n".join(
        textwrap.fill(words, 100, initial_indent=f"{indent + name:<{width}}", subsequent_indent=" " * width)
        for name, words in rows.items()
    )


def listing() -> str:
    return _table({name: (inspect.getdoc(entry) or "").split("\n\n")[0] for name, entry in CATALOGUE.items()}, "")


def description(name: str) -> str:
    if name not in CATALOGUE:
        raise unknown_name("model", name, CATALOGUE)
    entry = CATALOGUE[name]
    parameters = {key: f"{parameter.symbol}, {parameter.description}" for key, parameter in entry.parameters().items()}
    parameters |= {key: f"optional; {option.description}" for key, option in entry.options().items()}
    methods = list(entry.methods)
    try:
        dynamics = entry({}).dynamics
        equations, is_system = dynamics.text, isinstance(dynamics, SystemDynamics)
    except WorkbenchError:
        equations, is_system = "They depend on the laws. Give those to derive.", False
    if is_system:
        methods += [method for method in GENERAL_METHODS if method not in methods]
        parameters |= {key: f"with method=simulate; {option.description}" for key, option in OPTIONS.items()}
    return "\n\n".join([
        f"{name}\n" + "\n".join(textwrap.fill(part, 100) for part in (inspect.getdoc(entry) or "").split("\n\n")),
        "Equations\n" + "\n".join(f"  {line.strip()}" for line in equations.splitlines()),
        f"Parameters\n{_table(parameters)}",
        f"Measures\n{_table(entry.described_measures())}",
        f"Methods\n{textwrap.indent(textwrap.fill(', '.join(methods), 98, break_on_hyphens=False), '  ')}",
    ])  # fmt: skip

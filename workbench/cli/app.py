"""The commands."""

import gc
import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from workbench.errors import InputError, WorkbenchError
from workbench.files import require_writable, write_whole
from workbench.progress import reported_to

if TYPE_CHECKING:
    from workbench.solving.model import Model

app = typer.Typer(
    help="Generating-function derivations for queues, from system equations to proved digits.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Definition = Annotated[str, typer.Argument(metavar="MODEL", help="A catalogue name, equations, or a TOML file.")]
Values = Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", help="Numbers, laws, or method=NAME.")]
Measures = Annotated[
    list[str] | None, typer.Option("--measure", "-m", metavar="MEASURE", help="Such as X.mean, X.tail(5) or load.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def parameters_in(values: list[str] | None) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for item in values or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(f"Cannot read '{item}'. Write NAME=VALUE, in quotes if it has spaces or brackets.")
        if name in parameters:
            raise InputError(f"{name} is given twice. Keep one value.")
        parameters[name] = value
    return parameters


def load(definition: str, values: list[str] | None) -> "Model":
    from workbench.loading import model

    return model(definition, **parameters_in(values))


@contextmanager
def progress(activity: str) -> Iterator[None]:
    """On standard error: a spinner for a person who is watching, and otherwise a line every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console

        with (
            Console(stderr=True).status(activity) as status,
            reported_to(lambda step, done, total: status.update(f"{activity}: {step} {done}/{total}")),
        ):
            yield
        return
    last = time.monotonic()

    def report_now_and_then(step: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() > last + 5:
            last = time.monotonic()
            print(f"{activity}: {step} {done}/{total}", file=sys.stderr)

    with reported_to(report_now_and_then):
        yield


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2))


def report(model: "Model", result: Any, plot: Path | None, as_json: bool) -> None:
    if plot is not None:
        from workbench.display.plots import save

        save(result.plot, plot)
    if as_json:
        print_json({"format": 1, **model.to_json(), **result.to_json()})
    else:
        print(result)


@app.command()
def models(name: Annotated[str | None, typer.Argument(help="A model to describe.")] = None) -> None:
    """List the catalogue, or describe one model."""
    from workbench.cli.catalogue import description, listing

    print(listing() if name is None else description(name))


@app.command()
def derive(
    definition: Definition,
    values: Values = None,
    measures: Measures = None,
    view: Annotated[str, typer.Option(help="Write moments in cumulants, derivatives or raw moments.")] = "cumulants",
    latex: Annotated[bool, typer.Option("--latex", help="Print a LaTeX fragment.")] = False,
    as_json: AsJson = False,
) -> None:
    """Derive the functional equation, the boundary conditions and formulas for the measures."""
    if latex and as_json:
        raise InputError("Choose --latex or --json, not both.")
    with progress("Deriving"):
        derivation, wanted = load(definition, values).derive(view), measures or []  # type: ignore[arg-type]
        result = derivation.to_json(wanted) if as_json else (derivation.latex if latex else derivation.text)(*wanted)
    (print_json if as_json else print)(result)


@app.command()
def solve(
    definition: Definition,
    values: Values = None,
    measures: Measures = None,
    digits: Annotated[int, typer.Option(help="Significant digits of each value.")] = 20,
    against_exact: Annotated[bool, typer.Option("--against-exact", help="Add an approximation's error.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also save the JSON, for verify.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute measures to the digits asked for."""
    if output is not None:
        require_writable(output)
    with progress("Solving"):
        solution = load(definition, values).solve(digits)
        result = solution.to_json(measures or [])
        deviations = {name: solution.against_exact(name) for name in result["measures"] if against_exact}
    for name, deviation in deviations.items():
        result["measures"][name]["against_exact"] = deviation.to_json()
    if output is not None:
        write_whole(output, json.dumps(result, indent=2) + "\n")
    if as_json:
        print_json(result)
        return
    found = result["measures"]
    names, numbers = (max(map(len, column)) for column in (found, [value["value"] for value in found.values()]))
    for name, value in found.items():
        exact = value.get("exact", "")
        closed = f" = {exact}" if 0 < len(exact) <= 60 and exact not in (value["value"], "oo") else ""
        note = closed if value["guarantee"] == "exact" else f", error {value['error']}"
        kind = f"approximation by {result['method']}; " if value.get("approximation") else ""
        print(f"{name:<{names}}  {value['value']:<{numbers}}  {kind}{value['guarantee']}{note}")
        if name in deviations:
            print(f"{'':<{names}}  {deviations[name]}")
    if (
        sys.stderr.isatty()
        and isinstance(solution.model.definition, str)
        and result["method"] not in ("chain", "simulate")
    ):
        print(f"cross-check against a small chain: {result['cross_check']}", file=sys.stderr)
    if result["method"] == "chain":
        print("method: a truncated Markov chain")
    if (run := result.get("simulation")) and run["warm_up"] is not None:
        print(
            f"method: {run['steps']:,} steps in {run['replications']} replications, each after a warm-up of"
            f" {run['warm_up']:,}; seed {run['seed']}; errors are half-widths at {run['confidence']:.0%} confidence"
        )


@app.command()
def conditioning(
    definition: Definition,
    values: Values = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Save a plot of the roots.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how ill-conditioned the regularity system is."""
    with progress("Measuring"):
        model = load(definition, values)
        result = model.solve().conditioning()
    report(model, result, plot, as_json)


@app.command()
def compare(
    definition: Definition,
    measure: Annotated[str, typer.Option("--measure", "-m", help="A mean, a variance, a moment or a pmf.")],
    values: Values = None,
    precisions: Annotated[str, typer.Option(help="Working precisions in digits, with commas.")] = "16,24,32,48,64",
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Save a plot of the table.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how many digits each exact method keeps at a fixed working precision."""
    with progress("Comparing"):
        model = load(definition, values)
        result = model.compare(measure, precisions.split(","))  # type: ignore[arg-type]
    report(model, result, plot, as_json)


def main() -> None:
    # Loading SymPy makes many objects and no garbage, and the usual collections would take a fifth of a short run.
    gc.set_threshold(50_000)
    try:
        app()
    except WorkbenchError as error:
        print(f"workbench: {error}", file=sys.stderr)
        sys.exit(error.exit_status)

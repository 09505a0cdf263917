"""The commands that sweep a grid and verify saved results."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from workbench.cli.app import AsJson, Definition, Measures, Values, app, parameters_in, print_json, progress
from workbench.errors import InputError
from workbench.files import require_writable
from workbench.words import text_if


@app.command()
def sweep(
    definition: Definition,
    over: Annotated[
        list[str],
        typer.Option(metavar="NAME=VALUES", help="A list with commas, or FIRST:LAST:STEP. Repeat it for a grid."),
    ],
    values: Values = None,
    measures: Measures = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .json, .tex or .html file.")
    ] = None,
    digits: Annotated[int, typer.Option(help="Significant digits of each value.")] = 20,
    against_exact: Annotated[bool, typer.Option("--against-exact", help="Add an approximation's error.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Plot the first measure, or its error.")] = None,
    jobs: Annotated[int | None, typer.Option(help="The number of processes; by default one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")] = None,
    seconds: Annotated[float | None, typer.Option(help="The time allowed for each point.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compute measures on a grid of parameters. With --output, an interrupted sweep resumes."""
    fixed, axes = parameters_in(values), parameters_in(over)
    if both := fixed.keys() & axes.keys():
        raise InputError(f"{both.pop()} has a value and is also swept. Keep one of the two.")
    if plot is not None:
        require_writable(plot)
    from workbench import studies

    try:
        result = studies.sweep(
            definition,
            axes,
            measures or [],
            parameters=fixed,
            digits=digits,
            against_exact=against_exact,
            output=output,
            scheduler=scheduler,
            jobs=jobs,
            seconds=seconds,
        )
    except KeyboardInterrupt:
        print("workbench: Interrupted." + text_if(output, " Run the same command to resume."), file=sys.stderr)
        raise typer.Exit(130) from None
    if as_json:
        print_json(result.to_json())
    elif output is None:
        print(result)
    if output is not None:
        reasons = [f"{row.status}: {row.note}" for row in result.rows if row.status not in ("ok", "unstable")]
        print(f"Wrote {output}. {result.summary}", *reasons[:1], sep="\n", file=sys.stderr)
    if plot is not None:
        from workbench.display.plots import save

        save(lambda axes: (result.plot_error if against_exact else result.plot)(axes=axes), plot)
    found = {row.status for row in result.rows}
    raise typer.Exit(3 if found & {"undecided", "failed"} else 2 if "invalid" in found and "ok" not in found else 0)


@app.command()
def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The JSON of solve or of sweep.")],
    as_json: AsJson = False,
) -> None:
    """Compute a saved result again, and say whether its digits and guarantees hold."""
    with progress("Verifying"):
        from workbench import studies

        result = studies.verify(file)
    (print_json if as_json else print)(result.to_json() if as_json else result)
    raise typer.Exit({"verified": 0, "refuted": 1, "undecided": 3}[result.verdict])

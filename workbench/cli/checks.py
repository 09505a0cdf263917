"""The commands that check formulas and tables."""

from pathlib import Path
from typing import Annotated, Any

import typer

from workbench.cli.app import AsJson, Definition, Values, app, load, print_json, progress
from workbench.errors import InputError, unknown_name

_ROLES = ("identity", "approximation", "upper-bound", "lower-bound", "pgf")
_EXIT_STATUS = {"refuted": 1, "undecided": 3}


def _pairs(items: list[str] | None, option: str, may_be_empty: bool = False) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items or []:
        # A header such as P(X=0) holds an equals sign itself.
        name, sign, value = (part.strip() for part in (item.rpartition if may_be_empty else item.partition)("="))
        if not (name and sign and (value or may_be_empty)):
            raise InputError(
                f"Cannot read '{item}'. Write {option} NAME=VALUE, in quotes if it has spaces or brackets."
            )
        if name in pairs:
            raise InputError(f"{option} gives {name} twice. Keep one.")
        pairs[name] = value
    return pairs


@app.command()
def check(
    formula: Annotated[str, typer.Option(metavar="TEXT", help="The claim, in LaTeX or plain text.")],
    definition: Annotated[
        str | None, typer.Argument(metavar="MODEL", help="A catalogue name, equations, or a TOML file.")
    ] = None,
    values: Values = None,
    measures: Annotated[
        list[str] | None, typer.Option("--measure", "-m", metavar="MEASURE", help="What the formula is for.")
    ] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="NAME=EXPR", help="An abbreviation.")] = None,
    role: Annotated[str | None, typer.Option("--as", metavar="ROLE", help=f"One of: {', '.join(_ROLES)}.")] = None,
    over: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUES", help="A range for a bound, such as a=0.1:0.9:0.1.")
    ] = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The relative error that an approximation may have.")
    ] = None,
    against: Annotated[str | None, typer.Option(metavar="TEXT", help="Compare with this, not with a measure.")] = None,
    seconds: Annotated[float, typer.Option(help="The time allowed for the verdict.")] = 30,
    as_json: AsJson = False,
) -> None:
    """Give a verdict on a formula, and say what is wrong with it."""
    role = role or ("approximation" if over or tolerance else "identity")
    if role not in _ROLES:
        raise unknown_name("role", role, _ROLES)
    if role in ("identity", "pgf") and (over or tolerance):
        raise InputError("--over and --tolerance are for bounds and approximations. Change --as, or leave them out.")
    if against is not None and role != "identity":
        raise InputError("--against tests whether two formulas are equal. Leave out --as, --over and --tolerance.")
    if against is not None or role == "pgf":
        if measures:
            raise InputError("--against and --as pgf take no measure. Leave out -m.")
    elif definition is None or len(measures or []) != 1:
        raise InputError("Give a MODEL and the one measure that the formula is for, as in -m queue.mean.")
    options: dict[str, Any] = {"where": _pairs(where, "--where"), "seconds": seconds}
    with progress("Checking"):
        from workbench import checking

        result: checking.Check | checking.RangeCheck | checking.PgfCheck
        model = None if definition is None else load(definition, values)
        if against is not None:
            result = checking.compare(formula, against, model=model, **options)
        elif model is None or not measures:
            result = checking.check_pgf(formula, model=model, **options)
        elif role == "identity":
            result = checking.check(model, measures[0], formula, **options)
        else:
            options |= {"role": role, "over": _pairs(over, "--over"), "tolerance": tolerance}
            result = checking.check_range(model, measures[0], formula, **options)
        report = result.to_json() if as_json else repr(result)
    (print_json if as_json else print)(report)
    raise typer.Exit(_EXIT_STATUS.get(result.verdict, 0))


@app.command()
def check_table(
    definition: Definition,
    table: Annotated[Path, typer.Option(metavar="FILE", help="CSV or other delimited text, a LaTeX tabular, or xlsx.")],
    values: Values = None,
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="HEADER=NAME", help="What a header means; HEADER= skips it.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark, if ambiguous.")] = None,
    seconds: Annotated[float, typer.Option(help="The time allowed for each row.")] = 120,
    as_json: AsJson = False,
) -> None:
    """Judge each cell of a table at its printed precision."""
    meanings = _pairs(columns, "--column", may_be_empty=True)
    with progress("Checking"):
        from workbench import checking

        result = checking.check_table(
            load(definition, values), table, columns=meanings, decimal=decimal, seconds=seconds
        )
    (print_json if as_json else print)(result.to_json() if as_json else result)
    raise typer.Exit(0 if result else 1)

"""What can go wrong, with the exit status that the command line gives it."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches


class WorkbenchError(Exception):
    """The base of every error that is raised on purpose. Its message gives the cause and the remedy.

    `exit_status` is what the command line ends with.

    >>> import workbench as wb
    >>> try:
    ...     wb.Poisson(-1)
    ... except WorkbenchError as error:
    ...     print(error.exit_status, error)
    2 The mean must be at least 0; it is -1.
    """

    exit_status = 2

    def _render_traceback_(self) -> list[str]:
        """A notebook shows the message and the user's own line, and not the way through the engine."""
        # The first frame is IPython's, and the second is the cell.
        cell = traceback.extract_tb(self.__traceback__)[1:2]
        return [*(f"Line {frame.lineno}: {frame.line}" for frame in cell), f"{type(self).__name__}: {self}"]


class InputError(WorkbenchError, ValueError):
    """The model, a parameter or a measure makes no sense. The exit status is 2.

    >>> import workbench as wb
    >>> wb.law([0.5, 0.6])  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    workbench.errors.InputError: ...
    """


class UnstableError(InputError):
    """The system has no stationary law at these values. The exit status is 2.

    >>> import workbench as wb
    >>> wb.model("X' = max(X - 1, 0) + A", A="poisson(2)").solve()  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    workbench.errors.UnstableError: ...
    """


class NoValue(InputError):
    """A number is asked for, but a name in it has no value."""


class TooLargeError(InputError):
    """A size is above its limit."""


class UndecidedError(WorkbenchError):
    """The question is sound, but the workbench cannot answer it. The exit status is 3.

    >>> import workbench as wb
    >>> wb.Poisson(1).solve(5).asymptote()  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    workbench.errors.UndecidedError: ...
    """

    exit_status = 3


class PrecisionError(UndecidedError, ArithmeticError):
    """The digits asked for cannot be had, as for a value that may be exactly 0. The exit status is 3.

    >>> import workbench as wb
    >>> wb.evaluate("atan(1/2) + atan(1/3) - pi/4")  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    workbench.errors.PrecisionError: ...
    """


class ContradictionError(UndecidedError):
    """A value failed one of the guards behind the proofs, and is withheld. The exit status is 3.

    >>> import workbench as wb
    >>> wb.Law.define(2 - wb.Poisson(1).variable).solve().mean  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    workbench.errors.ContradictionError: ...
    """

    def __init__(self, found: str) -> None:
        super().__init__(found)
        self.found = found

    def __str__(self) -> str:
        return f"{self.found}. Either an input is no law, or the workbench is at fault. Try method=chain."


class UnknownShapeError(UndecidedError):
    """The functional equation has a shape that no analytic solver takes."""

    def __init__(self, found: str) -> None:
        super().__init__(found)
        self.found = found

    def __str__(self) -> str:
        return f"{self.found}, which no analytic method here solves. For numbers from a Markov chain, add method=chain."


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error for a name that does not exist, with the nearest one that does."""
    names = list(known)
    near = get_close_matches(name, names, n=1) or [other for other in names if other.lower() == name.lower()]
    hint = f"Did you mean {near[0]}?" if near else f"Choose from: {', '.join(names)}." if names else "There are none."
    return InputError(f"Unknown {kind} '{name}'. {hint}")

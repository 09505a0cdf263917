"""Sizes beyond which input is refused, so that a slip of the hand ends in a message and not in a hang."""

from workbench.errors import TooLargeError

TEXT_LENGTH = 200_000
NESTING = 100
NUMBER_BITS = 100_000
DEGREE = 1_000_000
ARGUMENT = 10**15
DIGITS = 10_000
MOMENT_ORDER = 100
BEYOND_ANY_MOMENT = 150
"""Stands for the highest finite order where all that can be asked for are finite, but the tail may still be heavy."""
PIECES = 2_000
TERMS = 2_000_000
FINITE_STATES = 50_000
CYCLE = 20_000
PHASES = 200
UNKNOWNS = 1_000
POLYNOMIAL_ROOTS = 500
CHAIN_STATES = 60_000
PROBABILITIES = 500_000
SWEEP_POINTS = 100_000
SAVED_BYTES = 500_000_000


def require(size: float, limit: int, what: str) -> None:
    """Refuse `size` if it is above `limit`."""
    if size > limit:
        raise TooLargeError(f"{what} is above the limit of {limit:,}. Use a smaller value.")

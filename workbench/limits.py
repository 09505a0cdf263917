"""Sizes beyond which input is refused, so that a slip of the hand ends in a message and not in a hang.

A number that only chooses between two ways to the same result stays beside its algorithm.
"""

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

# Laws and their inversion
LISTED_SLOTS = 20_000
FILTERED_TERMS = 1 << 14
RESIDUAL_TERMS = 20_000
MATRIX_SERIES_TERMS = 2_000
PMF_TERMS = 1 << 16
SIGN_PROOF_TERMS = 4096
DELAYS = 5_000
INVERSION_TERMS = 60_000
CONTOUR_POINTS = 1000

# The checker
PROOF_TERMS = 10**7
TABLE_COLUMNS = 1_000
CHECKED_SUM_TERMS = 5_000
CHECKED_DIGITS = 3000
WORKBOOK_BYTES = 20_000_000
RANGE_POINTS = 10_000

# The search for a path to a state, before an infinite moment or instability is blamed on it
WITNESS_VALUES = 300
WITNESS_STATES = 3000
WITNESS_CYCLES = 400

# Chains and simulation
CHAIN_TRANSITIONS = 30_000_000
SIMULATED_VALUES = 500_000_000
IDENTITY_ORDER = 4
DELAY_LINE_STATES = 3_000_000
DELAY_LINE_WORK = 4e9
DELAY_LINE_LEVELS = 50_000
CROSS_CHECK_THRESHOLD = 40
CROSS_CHECK_STATES = 700
CROSS_CHECK_VALUE = 100_000
CROSS_CHECK_TRANSITIONS = 100_000
CROSS_CHECK_TABLE = 1024
SAMPLING_TABLE = 1 << 17
SAMPLED_ITEMS = 20_000
"""In one random sum on average, where its items are drawn one by one."""
CHAIN_ELIMINATION_STEPS = 50_000_000

# Single solvers and models
ITERATION_STEPS = 20_000
SWITCHED_BITS = 100_000_000
"""The limit on the levels of the recursion times the precision that they need."""
EMBEDDED_ROOTS = 400
EMBEDDED_BLOCK = 250
REGENERATIVE_LEVELS = 10_000
SPITZER_TERMS = 100_000
WIENER_HOPF_POINTS = 1 << 20
FOURIER_TERMS = 1 << 15
ROOT_ITERATIONS = 100_000
CONTOUR_WORK = 1 << 26
"""The limit on points times bits."""
PLANE_PROBABILITIES = 1 << 15
UNIFORMIZED_STEPS = 20_000_000
SERVICES_IN_A_WAIT = 3_000
COLLOCATION_BITS = 700
FRAME_DELAY = 300
PRIORITY_CLASSES = 30
PANELS = 200


def require(size: float, limit: int, what: str) -> None:
    """Refuse `size` if it is above `limit`."""
    if size > limit:
        raise TooLargeError(f"{what} is above the limit of {limit:,}. Use a smaller value.")

"""The reasons that derivations give for their steps. Pairs are indexed by the case named above them."""

# Whether the equation is iterated.
DRIFT = (
    "Far from the boundary the level is a random walk. It must fall on average.",
    "Far from the boundary the level is multiplied at each step. It must shrink on average.",
)
# Whether the kernel is a matrix.
ZEROS = (
    "By Rouché's theorem the kernel has {zeros} z_k in the closed unit disk{besides}. A pgf is finite there, so"
    " the right side vanishes at each; at a multiple zero its derivatives do too.",
    "The determinant has {zeros} z_k in the closed unit disk{besides}. The pgfs are finite there, so at each the"
    " right side is orthogonal to the matrix's null vector.",
)
BALANCE = "Compare the lowest powers of z, and the values at the points where the pgf is unknown."
# Whether the level is a random walk.
NORMALISATION = (
    "The total mass is 1, and the equation holds at z = 1.",
    "The total mass is 1. At z = 1 the equation reads 0 = 0, so compare the terms in z - 1.",
)
ITERATION = (
    "Substituting the equation into itself drives its argument to 1. Each unknown must be what the result makes it."
    " Moments need no iteration: they follow from the series at z = 1."
)

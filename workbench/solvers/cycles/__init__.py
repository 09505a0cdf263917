"""The solver for cycles of equations with one unbounded level.

`equation` composes the steps into the cycle's functional equation, and `unknowns` solves it. `slots` carries the law
from the start of the cycle to each slot, `passage` follows a tagged customer, and `moments` is moment iteration.
"""

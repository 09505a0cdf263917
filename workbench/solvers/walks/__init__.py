"""The solver for a random walk that is held at 0.

`analysis` has the product form and `methods` the other ways to the same law. `roots` finds the kernel's zeros one at a
time, and `tails` gives the tail of the walk with something added.
"""

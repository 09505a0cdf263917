"""Nearest-neighbour walks in the quarter plane, whose functional equation has an unknown function on each axis.

`walk` reads the rates and decides stability, `curve` maps the kernel's zeros onto a strip, `boundary_value` solves the
Riemann-Hilbert problem there, and `tails` finds the dominant singularities. `analysis` hands all that to the engine.
`plane` has the scalars that models build on, and `view` gives them to users.
"""

"""Integrals and integral equations.

`exponential_sums` integrates in closed form, and is proved. `quadrature` gives estimates, and so does `volterra`, on
the `piecewise` polynomials of `panels`.
"""

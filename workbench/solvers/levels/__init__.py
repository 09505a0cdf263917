"""The solver for one unbounded level with phases: scalar kernels, matrix kernels and iterated equations.

`analysis` takes system equations and `matrix_steps` matrix transforms. Both lead to a `solution`, for which `drift`
decides stability and `recursion` gives the moments. Its unknowns come as formulas from `boundary`, and as balls from
`regularity` or `iteration`. `thresholds` is for thresholds that are symbols.
"""

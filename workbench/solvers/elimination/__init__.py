"""The method of supplementary variables, for functional equations with unknown boundary functions.

`dynamics` reads the equations, `elimination` removes unknowns at the zeros of kernels, and `iterated` solves an
equation that is left in one function. `analysis` scales the result, and shows the working.
"""

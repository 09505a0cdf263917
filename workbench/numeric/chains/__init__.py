"""Markov chains in numbers.

`markov` solves finite ones. `quasi_birth_death` solves those with levels, on the matrices of `dense`, and `level_laws`
and `stages` read laws and times from them. `convolutions` solves very large ones in `limbs`, and `occupation` gives
the mean times of a chain that only rises.
"""

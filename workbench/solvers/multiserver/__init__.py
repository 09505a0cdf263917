"""Identical servers with one line and Poisson arrivals.

A `station` is solved exactly by `phase_type` or `constant`, and for any service law by the regenerative
`approximation`, whose lowest levels are in `free_servers`.
"""

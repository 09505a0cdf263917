"""The ways to state what moves: system equations, cycles, functional equations and matrix steps.

Each is a `Dynamics`, which is indexed with a quantity and gives its law.
"""

"""Exact computation: generating functions as SymPy nodes, their series, and formulas fit to print."""

"""One solver for each shape of functional equation, and the objects through which users reach them.

`dynamics` chooses the solver, an `Analysis`. Every analysis hands back laws, whose formulas a `Derivation` shows and
whose numbers a `Solution` computes.
"""

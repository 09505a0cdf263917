"""From system equations, or transition rates, to the functional equation of the pgf.

`system` reads the equations. `pieces` removes max, min and conditions, leaving linear forms under linear guards.
`regions` cuts each piece until every variable ranges over an interval of its own, and `terms` turns each region into
a partial pgf at a substituted argument, times a known factor. `translation` runs all that, `reach` finds the states
that matter, and `levels` arranges the terms as a linear equation for the solvers.
"""

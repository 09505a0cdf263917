"""The words and the written equations that the derivations of several solvers share."""

"""Holds the public path of `MatrixSteps`."""

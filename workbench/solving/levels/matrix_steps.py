"""The public name of a level that is given by matrix transforms, which lives among the processes."""

from workbench.processes.matrix_steps import MatrixSteps

__all__ = ["MatrixSteps"]

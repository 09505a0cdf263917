"""The public interface: what programs may rely on from one release to the next.

It is `workbench.__all__`, the names that the modules below define, and the public members of their classes. The
commands, their flags, their JSON and the saved files are fixed too. Everything else may move.
"""

MODULES = (
    "workbench.checking",
    "workbench.equations.builder",
    "workbench.laws",
    "workbench.laws.asymptotics",
    "workbench.laws.averaging",
    "workbench.laws.filters",
    "workbench.laws.first_step",
    "workbench.laws.matrices",
    "workbench.laws.named",
    "workbench.laws.operations",
    "workbench.laws.slots",
    "workbench.numeric.chains.quasi_birth_death",
    "workbench.numeric.conformal.theodorsen",
    "workbench.numeric.integrals.volterra",
    "workbench.solving.levels.matrix_steps",
    "workbench.solving.parameters",
    "workbench.solving.regenerative",
    "workbench.solving.statement",
)

NAMES = {
    "workbench.numeric.integrals.piecewise": ("Piecewise",),
    "workbench.numeric.precision": ("working_bits",),
}
"""Single names from other modules, without which some of those above cannot be used."""

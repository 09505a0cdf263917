"""The radius of convergence of a law that is given by a formula for its probabilities."""

import pytest
import sympy as sp
from comparing import assert_digits

from workbench.laws.convergence import decay_ratio
from workbench.laws.families.tabulated import INDEX, Tabulated
from workbench.numeric.evaluation import value_of
from workbench.symbolic.field import Field


@pytest.mark.parametrize("ratio", [sp.exp(-1), sp.S.Half, sp.S.Half + sp.Rational(1, 10**25)])
def test_the_decay_ratio_has_all_its_digits(ratio):
    found = decay_ratio(Tabulated(ratio**INDEX / INDEX**2, 1))
    assert_digits(value_of(Field(symbolic=False).convert(found), 150), ratio, 150)

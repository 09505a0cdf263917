"""Probability laws, known by their transforms: named families, unspecified laws, and the operations on them."""

from workbench.laws.core import Law
from workbench.laws.families.discrete_fit import DiscreteFit
from workbench.laws.families.fits import H2, Erlang12, Erlang13, TwoMoment
from workbench.laws.families.standard import (
    Bernoulli,
    Binomial,
    ConstantTime,
    ContinuousUniform,
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Geometric,
    Hyperexponential,
    NegativeBinomial,
    Poisson,
    Uniform,
    Unspecified,
    Zipf,
    from_pmf,
    mixture,
)
from workbench.laws.quantity import Quantity
from workbench.laws.reading.reader import law

__all__ = [
    "H2",
    "Bernoulli",
    "Binomial",
    "ConstantTime",
    "ContinuousUniform",
    "Deterministic",
    "DiscreteFit",
    "Erlang",
    "Erlang12",
    "Erlang13",
    "Exponential",
    "Gamma",
    "Geometric",
    "Hyperexponential",
    "Law",
    "NegativeBinomial",
    "Poisson",
    "Quantity",
    "TwoMoment",
    "Uniform",
    "Unspecified",
    "Zipf",
    "from_pmf",
    "law",
    "mixture",
]

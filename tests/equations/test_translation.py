"""Equations against the same dynamics written as Python functions."""

import numpy as np
import pytest
from brute_force import stationary
from scipy import stats

import workbench as wb
from workbench.equations.builder import Variable, maximum, minimum, where

LAWS = {
    "A": ([0.5, 0.25, 0.125, 0.125], [0.5, 0.25, 0.125, 0.125]),
    "P": ("poisson(0.7)", stats.poisson(0.7).pmf(range(18))),
    "B": ("bernoulli(0.3)", [0.7, 0.3]),
    "G": ("geometric(mean=2)", stats.geom(1 / 3).pmf(range(1, 90))),
    "N": ("negative_binomial(successes=2, success=0.5)", stats.nbinom(2, 0.5).pmf(range(56))),
    "Q": (
        "2/(5 - z - z**2 - z**3)",
        np.fft.fft(2 / np.polyval([-1, -1, -1, 5], np.exp(2j * np.pi * np.arange(256) / 256))).real[:170] / 256,
    ),
}
EQUATIONS = [
    "max(X - 2, 0) + P",
    "max(X + A - 2, 0) + min(A, 1)",
    "X + A if X < 5 else X - 5 + A",
    "max(max(X - 1, 0) + P - 1, 0) + B",
    "X - min(X, G) + P",
    "max(X - G, 2) + A if X > 0 else 3*B",
    "max(X - N, 0) + (P if X < 3 else 2*B)",
    "max(X - Q, 0) + (2*B if X != 1 else 4)",
    "0 if B == 1 else X + 2*A",
    "A if B == 1 and X > 2 else max(X - 1, 0) + A",
    "X - 2 + 2*P if X > 0 else 2*P",
    "abs(X - 2) + P",
    "max(X - (3 if 1 < X <= 4 or not A > 0 else 1), 0) + A",
    "max(X - 2*(X > 1) - (X > 3)*B, 0) + A",
    "max(X - 1, 0) + min(P, G)",
    "min(max(X - P, 0) + A, 7)",
    "min(max(X + P - G, 0), 6)",
    "min(2*X + B, 9) if A > 0 else 1",
    "A if B == 0 else min(2*X, X + 3)",
]


@pytest.mark.parametrize("method", [None, "chain"])
@pytest.mark.parametrize("equation", EQUATIONS)
def test_against_brute_force(equation, method):
    names = [name for name in LAWS if name in equation]
    step = eval(f"lambda X, {', '.join(names)}: {equation}")  # the language is a subset of Python
    expected = stationary(step, 200, *(LAWS[name][1] for name in names))
    law = wb.model(f"X' = {equation}", method=method, **{name: LAWS[name][0] for name in names}).solve(11)["X"]
    found = [law.pmf(2), law.cdf(3), law.tail(5)]
    assert np.array(found, float) == pytest.approx([expected[2], sum(expected[:4]), sum(expected[6:])], rel=1e-9)


def test_a_name_used_twice_is_one_draw_and_a_sum_is_fresh():
    variances = [
        wb.model(f"X' = {right}", A="poisson(1)").derive()["X"].variance for right in ("A + A", "A + sum(1, A)")
    ]
    assert variances == [4, 2]


def test_one_time_feeds_two_counts():
    total = wb.model("X' = poisson(2*S) + poisson(3*S)", S="exponential(1)").derive()["X"]
    assert total.variance == 5 + 25


def test_equations_from_python_objects():
    level, phase, batch = Variable("X"), Variable("J"), Variable("A")
    built = {level: minimum(maximum(level - phase, 0) + batch, 4), phase: where((phase == 0) | (level > 2), 1, 0)}
    text = "X' = min(max(X - J, 0) + A, 4)\nJ' = 1 if J == 0\n     or X > 2 else 0  # a comment"
    means = [wb.model(model, A=[0.75, 0.25]).solve()["X"].mean.exact for model in (built, text)]
    assert means[0] == means[1] > 0


@pytest.mark.parametrize(
    ("equation", "reason"),
    [
        ("X' = X - 1 + A", "negative, from X = 0"),
        ("X' = X - 3 + A if X > 1 else X + A", "negative, from X = 2"),
        ("X' = min(X - 1 + A, 5)", "negative"),
        ("X' = max(sum(X - 1, A), 0) + A", "negative"),
        ("X' = maxx(X - 1, 0) + A", "Did you mean max"),
        ("X' = max(X - 1, 0 + A", "ends too soon"),
        ("X' = max(X - 1, 0) + 2A", r"products with \*"),
        ("X' = X*A", "cannot be multiplied"),
        ("X' = X/2 + A", "whole number"),
        ("X' = X' + A", "old state"),
        ("X' = A; X' = 2*A", "two next values"),
        ("X = A", "with a prime"),
        ("X' = A if X", "alternative"),
        ("X' = A if X else 0", "comparison"),
        ("X' = max(X - 1, 0) + B", "Unknown parameter 'A'"),
        ("X' = max(X - s, 0) + A", "No value was given for s"),
    ],
)
def test_bad_equations(equation, reason):
    with pytest.raises(wb.InputError, match=reason):
        wb.model(equation, A="poisson(0.5)").solve()

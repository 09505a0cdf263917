"""What the workbench is timed against. The numeric ones give the mean bulk queue at Poisson load 0.9 to 50 digits."""

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb, arb_poly, ctx


def textbook(capacity):
    """One `findroot` for each zero, then the regularity system with the digits that it loses added."""
    with mpmath.workdps(60 + capacity // 2):
        load, states = mpmath.mpf(9) / 10, range(capacity)
        slack = capacity * (1 - load)
        zeros = [
            mpmath.findroot(lambda z, turn=turn: z - turn * mpmath.exp(load * (z - 1)), 0)
            for turn in mpmath.unitroots(capacity)[1:]
        ]
        matrix = mpmath.matrix([[capacity - j for j in states], *([z**capacity - z**j for j in states] for z in zeros)])
        masses = mpmath.lu_solve(matrix, [slack, *[0] * len(zeros)])
        unused = sum(masses[j] * (capacity - j) ** 2 for j in states).real
        return capacity * load + (capacity * load + slack**2 - unused) / (2 * slack)


def tuned(capacity):
    """For this one model: guesses in NumPy, three Newton steps in Arb, an interval step as proof, the root sum."""
    turns = np.exp(2j * np.pi * np.arange(1, capacity) / capacity)
    guesses = 0 * turns
    for _ in range(400):
        guesses = turns * np.exp(0.9 * (guesses - 1))
    with ctx.workdps(65):
        load, spread, total = arb(9) / 10, acb(arb(0, 1e-58), arb(0, 1e-58)), acb(0)
        for index, guess in enumerate(guesses, 1):
            turn, zero = (acb(2 * index) / capacity).exp_pi_i(), acb(complex(guess))
            for _ in range(3):
                image = turn * (load * (zero - 1)).exp()
                zero = (zero - (zero - image) / (1 - load * image)).mid()
            residual, slope = (
                zero - turn * (load * (zero - 1)).exp(),
                1 - load * turn * (load * (zero + spread - 1)).exp(),
            )
            enclosure = zero - residual / slope
            assert (zero + spread).contains(enclosure)
            total += 1 / (1 - enclosure)
        return total.real + load / (2 * (1 - load)) + (load * capacity - capacity + 1) / 2


def by_limit():
    """The second factorial moment of the slotted queue with Poisson arrivals and geometric service."""
    z, (a, p) = sp.Symbol("z"), sp.symbols("a p", positive=True)
    during_service = (p * z / (1 - (1 - p) * z)).subs(z, sp.exp(a * (z - 1)))
    pgf = (1 - a / p) * (z - 1) * during_service / (z - during_service)
    return sp.factor(sp.limit(pgf.diff(z, 2), z, 1))


def horner(size, service):
    """The convolutions of Neuts and Klimko (1973), (6), in their order. Only the cost matters: weights are equal."""
    with ctx.workprec(170):
        item, total = arb_poly([arb(mass) for mass in service]), arb_poly([])
        for _ in range(size):
            total = total * item + item * (arb(1) / size)
    return total

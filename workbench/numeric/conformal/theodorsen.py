"""The conformal map of the unit disk onto a star-shaped region, by Theodorsen's iteration in double precision."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.errors import PrecisionError


def schwarz_series(real_parts: Any) -> np.polynomial.Polynomial:
    """The function in the disk, real at 0, that has these real parts at evenly spaced points of the circle."""
    terms = np.fft.rfft(real_parts)[:-1] / len(real_parts)
    return np.polynomial.Polynomial([terms[0], *2 * terms[1:]])


class StarMap:
    """The map z exp(h(z)) onto the region whose boundary has the polar `radius`, a function of an array of angles.

    `angles` are the polar angles of the images of `count` evenly spaced points of the circle.

    >>> shifted_circle = StarMap(lambda angle: np.cos(angle) / 4 + np.sqrt(1 - np.sin(angle) ** 2 / 16))
    >>> round(shifted_circle(0.5).real, 10)  # 1/4 + (z - 1/4)/(1 - z/4)
    0.5357142857
    """

    def __init__(self, radius: Callable[[Any], Any], count: int = 256) -> None:
        even = self.angles = 2 * np.pi * np.arange(count) / count
        for _ in range(2000):
            logarithms = np.log(radius(self.angles))
            # Turning each Fourier coefficient by a right angle gives the conjugate function, a singular integral.
            change = even + np.fft.irfft(-1j * np.fft.rfft(logarithms), count) - self.angles
            if abs(change).max() < 1e-14:
                self.exponent = schwarz_series(logarithms)
                return
            self.angles = self.angles + change / 2
        raise PrecisionError("Theodorsen's iteration does not converge: the contour is too far from a circle.")

    def __call__(self, point: complex) -> complex:
        return complex(point * np.exp(self.exponent(point)))

"""The conformal map of a plane with two real slits onto a strip, by elliptic functions."""

from __future__ import annotations

from flint import acb, arb


class SlitMap:
    """An even function x(u) of period 2 pi that maps 0 < Im u < `height` onto the sphere less two slits.

    The real axis goes to the slit from `first` to `second`, with x(0) = `second`. The upper edge goes to the slit that
    runs right from `third` to `fourth`, through infinity if need be; None stands for infinity. Only midpoints are kept.

    >>> slits = SlitMap(arb(0), arb(1), arb(2), None)
    >>> round(float(slits.height / arb.pi()), 9), round(float(slits(slits.place(acb(-7))).real), 9)
    (1.0, -7.0)
    """

    def __init__(self, first: arb, second: arb, third: arb, fourth: arb | None) -> None:
        self._zero, self._pole = second, third
        # The Moebius map that sends the ends to 1, 0, infinity and 1/modulus makes x(u) the square of Jacobi's sn.
        self._scale = (first - third) / (first - second)
        self._modulus = acb((1 if fourth is None else (fourth - third) / (fourth - second)) / self._scale).mid()
        self._quarter = self._modulus.elliptic_k().real.mid()
        self.height = (arb.pi() * (1 - self._modulus).elliptic_k().real / self._quarter).mid()
        self._pi = arb.pi()
        self._ratio = acb(0, self.height / self._pi).mid()
        self._unit = (self._modulus.sqrt() * self._scale).mid()

    def __call__(self, place: acb) -> acb:
        odd, _, _, even = acb.modular_theta((place / (2 * self._pi)).mid(), self._ratio)
        above, below = odd * odd, even * even * self._unit
        return ((above * self._pole - below * self._zero).mid() / (above - below).mid()).mid()

    def to_disk(self, point: acb, height: arb) -> acb:
        """The conformal map onto the unit disk of the region around the first slit that ends at Im u = height.

        In cos(u) that region is an ellipse, whose map is Schwarz's.
        """
        _, above, below, _ = acb.modular_theta(self.place(point) / self._pi, acb(0, 4 * height / self._pi))
        return (above / below).mid()

    def place(self, point: acb | None) -> acb:
        """The u in the closed strip with x(u) = point."""
        if point is None:
            square = acb(self._scale)
        elif (gap := (point - self._pole).mid()).is_zero():
            return acb(0, self.height)
        else:
            square = self._scale * (point - self._zero) / gap
        square = square.mid()
        integral = acb.elliptic_rf((1 - square).mid(), (1 - self._modulus * square).mid(), acb(1))
        found = (square.sqrt() * integral * self._pi / self._quarter).mid()
        return -found if found.imag < 0 else found

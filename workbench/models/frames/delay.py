"""The delay of a packet in frames without a transmission delay (van Leeuwaarden 2005, section 7.4).

A packet waits for the rest of its frame, for the forced request slots of the next, for the U packets ahead of it, and
for its own slot. Those ahead take f floor(U/s) + U mod s slots, whose law comes from the roots-of-unity filter.
"""

from dataclasses import dataclass

import sympy as sp

from workbench.errors import InputError
from workbench.laws import Law, filters, operations
from workbench.laws.two_forms import restated
from workbench.symbolic.nodes import Z
from workbench.transforms.portions import portion


@dataclass(frozen=True)
class PacketDelay:
    """`backlog` is max(X - s, 0) and `unused` is max(s - X, 0). If `flexible`, the unused slots take requests."""

    forced: sp.Expr
    others: sp.Expr
    arrivals: Law
    queue: Law
    backlog: Law
    unused: Law
    flexible: bool

    @property
    def length(self) -> sp.Expr:
        return self.forced + self.others

    def law(self) -> Law:
        if self.arrivals.source.support.greatest == 0:
            raise InputError("No packet ever arrives, so there is no delay. Use arrivals with a positive mean.")
        terms = self._by_request_slot() if self.forced.is_number and self.others.is_number else None
        if self.others == 1 and terms is not None:
            return Law.define(terms)
        if self.forced == 0 and terms is None:
            return Law.define(self._joint(Z))
        pgf = self._joint(Z) if self.forced == 0 else filters.filter_formula(self._joint, self.others, self.length, 1)
        return restated("D", terms, pgf, self._mean)

    def _by_request_slot(self) -> sp.Expr:
        """A packet is equally likely to arrive in each request slot that there is."""
        forced, others, own_batch = int(self.forced), int(self.others), operations.position_in_batch(self.arrivals)

        def passing(earlier: int, backlog: sp.Expr) -> sp.Expr:
            ahead = Law.define(backlog * self.arrivals(Z) ** earlier * own_batch(Z))
            return filters.divided(ahead, others, self.length, 1)(Z)

        terms = [Z ** (self.length - 1 - earlier) * passing(earlier, self.backlog(Z)) for earlier in range(forced)]
        # An extra request slot is there if more than so many are unused, and is followed by the rest of those.
        for earlier in range(others if self.flexible else 0):
            rest = portion(self.unused.source, earlier + 1, others, Z) / Z ** (earlier + 1)
            terms.append(rest * passing(forced + earlier, sp.S.One))
        requests = forced + (self.unused.expectation if self.flexible else 0)
        return Z ** (forced + 1) * sp.Add(*terms) / requests

    @property
    def _requests(self) -> sp.Expr:
        """Their mean number in a frame. If every slot is used, each request takes 1 + mu slots in all."""
        return self.length / (1 + self.arrivals.expectation) if self.flexible else self.forced

    def _joint(self, ahead: sp.Expr) -> sp.Expr:
        """The same terms summed: the pgf of U at `ahead`, jointly with that of the other slots of the delay at z."""
        batch, forced = self.arrivals(ahead), self.forced
        runs = Z**self.others * self.backlog(ahead) * (Z**forced - batch**forced)
        if self.flexible:
            runs += batch**forced * (self.unused(Z) - self.unused(batch))
        return (
            Z ** (forced + 1)
            * operations.position_in_batch(self.arrivals)(ahead)
            * runs
            / ((Z - batch) * self._requests)
        )

    @property
    def _mean(self) -> sp.Expr:
        """Little's law: the packets at the ends of a frame's slots, over those that arrive in it."""
        forced, others, batch = self.forced, self.others, self.arrivals.expectation
        unused, square = self.unused.expectation, self.unused.dispersion + self.unused.expectation**2
        if not self.flexible:
            # The product form has the moments of the backlog P, and the unused slots are M = P - (X - s).
            excess = self.queue.expectation - others
            unused = self.backlog.expectation - excess
            square = self.queue.dispersion + excess**2 - self.backlog.dispersion - self.backlog.expectation**2
        # Data slot n has sent n packets, but for the max(n - X, 0) unused slots so far. Over n, those sum to:
        unused_so_far = (square + unused) / 2
        arrived = batch * (forced * (forced + 1) / 2 + forced * others + (unused_so_far if self.flexible else 0))
        sent = others * (others + 1) / 2 - unused_so_far
        return (self.length * self.queue.expectation + arrived - sent) / (batch * self._requests)

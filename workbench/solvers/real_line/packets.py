"""The discretized form of the queue with a bounded sojourn time (van Hoorn 1984, section 5.4)."""

import itertools
from functools import cached_property, partial

import sympy as sp
from flint import acb, arb

from workbench.laws import ConstantTime, Law, operations
from workbench.laws.mean_only import known_by_mean
from workbench.laws.times import survival
from workbench.laws.times.survival import FINITE_SUM
from workbench.numeric.evaluation import ceiling_of, floor_of
from workbench.solvers.real_line.bounded import BoundedWork
from workbench.solvers.regenerative import Arrivals, Regenerative, Services
from workbench.symbolic.nodes import LAPLACE, NO_NUMBERS, missing_values
from workbench.symbolic.support import Support
from workbench.transforms.exact_or_ball import AlgorithmRun, Numbers, Weights


class Packets:
    """A customer is a batch of packets of constant length. Those in the system count as half done."""

    def __init__(self, work: BoundedWork, count: int) -> None:
        self.work, self.count, self.length = work, count, work.limit / count
        proof = NO_NUMBERS if missing_values(*work.parameters) else work.distribution.proof
        run, least = AlgorithmRun(work.parameters, proof=proof), 0
        if not missing_values(*work.parameters):
            least = int(ceiling_of(min(work.distribution.delays) / self.length))
        # One packet too many stands for every service beyond the limit.
        sizes = Law(Weights("g", run, self._sizes, Support(least, count + 1)))
        self.cycle = Regenerative(Arrivals([work.rate], [sizes], count), Services([ConstantTime(self.length)]))
        self.idle, self.never_waits = operations.chance_of(self.cycle.queue, 0), least == count
        self.loss = 1 - self.cycle.batches / self.cycle.length / work.rate - work.chance_within(sp.S.Zero)

    def _sizes(self, _: Numbers) -> list[arb]:
        within = [arb(0), *(self.work.distribution(size * self.length) for size in range(self.count + 1)), arb(1)]
        return [high - low for low, high in itertools.pairwise(within)]

    def _time(self, packets: Law) -> Law:
        empty = operations.chance_of(packets, 0)
        transform = empty + (packets(sp.exp(-self.length * LAPLACE)) - empty) * sp.exp(self.length * LAPLACE / 2)
        return survival.with_survival(Law.define(transform, LAPLACE), partial(self._longer, packets), FINITE_SUM)

    def _longer(self, packets: Law, time: sp.Expr) -> acb:
        most = int(floor_of(time / self.length + sp.S.Half))
        return acb(sum(Numbers().masses(packets.source, self.count + 1)[most + 1 :]))

    @cached_property
    def workload(self) -> Law:
        return self._time(self.cycle.queue)

    @cached_property
    def waiting_time(self) -> Law:
        return self._time(self.cycle.at_arrivals)

    @cached_property
    def sojourn_time(self) -> Law:
        own = self.length * self.cycle.served / self.cycle.batches
        return known_by_mean("sojourn_time", self.waiting_time.expectation + own)

"""The regenerative method (van Hoorn 1984), for any queue that customers leave one at a time.

State the `Arrivals`, and how the time between two departures is spent: as `Services` with any laws, or as mean times
that are `Given`. This is a queue that slows down its arrivals, and needs twice as long for a first service:

>>> from workbench import law
>>> services = Services([law("exp(-2*s)"), law("exp(-s)")])
>>> queue = Regenerative(Arrivals(["1", "3/4", "1/2"]), services).queue
>>> queue.solve(10).mean
1.576743245 (exact)

Row j of the given times is the sum of A_jn z**n. Here they are those of M/M/1 at the load 3/4:

>>> row = "z/(1 + 3/4*(1 - z))"
>>> Regenerative(Arrivals(["3/4"]), Given([row, row])).queue.mean
3
"""

from workbench.solvers.regenerative.arrivals import LEVEL, Arrivals
from workbench.solvers.regenerative.cycle import Regenerative
from workbench.solvers.regenerative.times import Given, Services
from workbench.solvers.regenerative.waiting import Waiting

__all__ = ["LEVEL", "Arrivals", "Given", "Regenerative", "Services", "Waiting"]

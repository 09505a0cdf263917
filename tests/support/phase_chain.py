"""A single server as a plain Markov chain in doubles, for service times of phase type."""

import numpy as np
from scipy.linalg import expm

ERLANG = ("erlang(2, 3)", [1, 0], [[-3, 3], [0, -3]])
HYPER = ("hyperexponential([1/4, 3/4], [1/2, 4])", [0.25, 0.75], [[-0.5, 0], [0, -4]])
EXPONENTIAL = ("exponential(2)", [1], [[-2]])


class PhaseChain:
    """`rises(n, i)` gives the rate of each batch size, with n present and the arrivals in phase i.

    `services[j]` is the service after a departure that leaves j, and the last holds on.
    """

    def __init__(self, rises, services, top, switches=((0,),)):
        self.rises, self.top, self.services = rises, top, services
        phases = range(len(switches))
        busy = [(kind, k) for kind, (_, start, _) in enumerate(services) for k in range(len(start))]
        self.states = [(n, i, s) for n in range(top + 1) for i in phases for s in (busy if n else [None])]
        place = {state: index for index, state in enumerate(self.states)}
        rates = np.zeros((len(place), len(place)))
        self.exits = np.zeros(len(place))
        for (n, i, service), index in place.items():
            moves = [((n, j, service), rate) for j, rate in enumerate(switches[i])]
            for size, rate in rises(n, i).items():
                after = [(service, 1)] if n else self._starts(0)
                moves += [((min(n + size, top), i, new), rate * chance) for new, chance in after]
            if n:
                row = services[service[0]][2][service[1]]
                self.exits[index] = -sum(row)
                moves += [((n, i, (service[0], k)), rate) for k, rate in enumerate(row)]
                after = self._starts(n - 1) if n > 1 else [(None, 1)]
                moves += [((n - 1, i, new), -sum(row) * chance) for new, chance in after]
            for target, rate in moves:
                rates[index, place[target]] += rate * (place[target] != index)
        rates -= np.diag(rates.sum(1))
        rates[:, 0] = 1
        self.law = np.linalg.solve(rates.T, np.eye(len(place))[0])
        self.levels = np.array([state[0] for state in self.states])

    def _starts(self, left):
        kind = min(left, len(self.services) - 1)
        return [((kind, k), chance) for k, chance in enumerate(self.services[kind][1])]

    def _by_level(self, weights, shift=0):
        return np.bincount(self.levels, self.law * weights)[shift:] / (self.law @ weights)

    def measures(self):
        entering = np.array([sum(self.rises(n, i).values()) for n, i, _ in self.states])
        laws = {
            "queue": self._by_level(np.ones(len(self.law))),
            "queue_at_departure": self._by_level(self.exits, 1),
            "queue_at_arrival": self._by_level(entering),
        }
        throughput = self.law @ self.exits
        found = {"throughput": throughput, "busy_cycle.mean": 1 / (throughput * laws["queue_at_departure"][0])}
        for name, law in laws.items():
            values = np.arange(len(law))
            found |= {f"{name}.mean": values @ law, f"{name}.moment(2)": values**2 @ law}
            found |= {f"{name}.pmf(1)": law[1], f"{name}.tail(2)": law[3:].sum(), f"{name}.pgf(1/2)": 0.5**values @ law}
        return found

    def waiting(self):
        """The wait of a random customer is the time until those ahead of him are gone."""
        _, start, moves = self.services[0]
        start, moves, count = np.array(start), np.array(moves, float), len(start)
        ahead = np.zeros((self.top + 40, count))
        for (n, i, service), mass in zip(self.states, self.law):
            for size, rate in self.rises(n, i).items():
                ahead[n : n + size] += mass * rate * (np.eye(count)[service[1]] if n else start)
        first, levels = ahead[1:].ravel() / ahead.sum(), len(ahead) - 1
        generator = np.kron(np.eye(levels), moves) + np.kron(np.eye(levels, k=-1), np.outer(-moves.sum(1), start))
        times = np.linalg.inv(-generator)
        tail = (first @ expm(generator * 1.5)).sum()
        return {
            "waiting_time.mean": (first @ times).sum(),
            "waiting_time.moment(2)": 2 * (first @ times @ times).sum(),
            "waiting_time.tail(3/2)": tail,
            "delayed_waiting_time.tail(3/2)": tail / first.sum(),
            "waiting_time.lst(7/10)": 1 - 0.7 * (first @ np.linalg.inv(0.7 * np.eye(len(first)) - generator)).sum(),
        }

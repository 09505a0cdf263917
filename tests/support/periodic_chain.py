"""Periodic queues slot by slot in double precision, by plain iteration on arrays. It shares nothing with the engine."""

import itertools
import math

import numpy as np


def add(masses, law):
    return np.convolve(masses, law)[: len(masses)]


def serve(masses, chance=1.0):
    lower = np.append(masses[1:], 0.0)
    lower[0] += masses[0]
    return chance * lower + (1 - chance) * masses


class PeriodicChain:
    """Laws are lists of floats. Every pattern of on-slots is followed on its own."""

    def __init__(
        self, lengths, ons, chances, works, beta=0.0, light=False, stock=0, overtime=None, orders=None, size=250
    ):
        vars(self).update(locals())
        self.slots, self.orders = sum(lengths), orders or {}
        self.patterns = [
            (
                math.prod(on[a] for on, a in zip(ons, picks)),
                [k >= c - a for c, a in zip(lengths, picks) for k in range(c)],
            )
            for picks in itertools.product(*(np.flatnonzero(on) for on in ons))
        ]
        matrix = np.array([sum(w * self.cycle(row, on)[-1] for w, on in self.patterns) for row in np.eye(size)])
        for _ in range(14):
            matrix = matrix @ matrix
        self.start = matrix[0] / matrix[0].sum()

    def arrival(self, masses, slot, on, chance):
        masses = add(masses, self.orders.get(slot, [1]))
        passing = np.eye(len(masses))[0] * masses[0] * (self.light and on)
        return chance * (add(masses - passing, self.works[slot]) + passing) + (1 - chance) * masses

    def cycle(self, masses, pattern):
        laws = [masses]
        for slot, on in enumerate(pattern):
            laws.append(serve(self.arrival(laws[-1], slot, on, self.chances[slot]), on * (1 - self.beta)))
        if self.overtime:
            least, extra = self.overtime
            after = np.zeros(len(masses))
            for level, mass in enumerate(laws[-1]):
                after[max(level - extra, 0) if level >= least else level] += mass
            laws[-1] = after
        return laws

    def at_slot(self, slot):
        return sum(weight * self.cycle(self.start, pattern)[slot - 1] for weight, pattern in self.patterns)

    def sojourn(self):
        """From the joint law of the slot of arrival, the work up to the customer, and that behind."""
        behind = self.overtime[0] + 1 if self.overtime else 1
        times, state = np.zeros(100_000), np.zeros((self.slots, self.size, behind))
        for cycle in itertools.count():
            after = np.zeros_like(state)
            for weight, pattern in self.patterns:
                own, laws = state * weight, self.cycle(self.start, pattern) if cycle == 0 else None
                for slot, on in enumerate(pattern):
                    ages = cycle * self.slots + slot + 1 - np.arange(self.slots)
                    own = self.later_arrivals(own, slot)
                    if cycle == 0:
                        found = self.arrival(laws[slot], slot, on, 1) * weight * self.chances[slot] / sum(self.chances)
                        times[0] += found[: self.stock + 1].sum()
                        own[slot, 1 : self.size - self.stock, 0] = found[self.stock + 1 :]
                    done = own * on * (1 - self.beta)
                    times[ages] += done[:, 1].sum(axis=1)
                    own = own - done
                    own[:, 1:-1] += done[:, 2:]
                for level, later in itertools.product(range(1, self.size), range(behind)) if self.overtime else ():
                    if level + later >= self.overtime[0]:
                        moved, own[:, level, later] = own[:, level, later].copy(), 0
                        if level > self.overtime[1]:
                            own[:, level - self.overtime[1], later] += moved
                        else:
                            times[ages] += moved
                after += own
            state = after
            if abs(state).sum() < 1e-15:
                return times

    def later_arrivals(self, state, slot):
        after = state * (1 - self.chances[slot])
        for (size, chance), later in itertools.product(enumerate(self.works[slot]), range(state.shape[2])):
            after[:, :, min(later + size, state.shape[2] - 1)] += state[:, :, later] * chance * self.chances[slot]
        return after

"""Seeded random models from one grammar, in which every construct can meet every other.

A system is slotted, a cycle, or in continuous time. All three share their steps, conditions, phases and laws, and each
branch of a condition draws its kind of step anew. To cover a new construct, add it to the rule where it belongs.
"""

import random
from fractions import Fraction

EDGES = ("0", "1", "1e-40")


class RandomSystem:
    """`text` and `parameters` make a model, which may be unstable. `arrival_laws` names inputs to leave unspecified."""

    def __init__(self, seed):
        self.random, self.parameters, self.arrival_laws = random.Random(f"system {seed}"), {}, []
        self.phases = self.pick(0, 0, 2, 2, 2, 3)
        self.has_edges = self.random.random() < 0.2
        self.text = self.pick(*[self.slotted] * 12, *[self.rates] * 5, *[self.cycle] * 3, self.two_queues)
        self.measures = ["X.mean", "X.variance", f"X.pmf({self.number(0, 2)})", f"X.tail({self.number(2, 5)})"]
        if "Y'" in self.text:
            self.measures += ["Y.mean", "cov(X, Y)"]
        elif "J'" in self.text or "J ->" in self.text:
            self.measures.append(self.pick("J.mean", "(X + J).mean", "(X if J == 1 else 0).mean"))

    def __repr__(self):
        return " ".join(f'"{word}"' for word in (self.text, *(f"{k}={v}" for k, v in self.parameters.items())))

    def pick(self, *options):
        chosen = self.random.choice(options)
        return chosen() if callable(chosen) else chosen

    def number(self, low, high):
        return self.random.randint(low, high)

    def named(self, value, letter="A"):
        name = f"{letter}{len(self.parameters)}"
        self.parameters[name] = value
        return name

    # Numbers and laws

    def chance(self, most=9):
        if self.has_edges and self.random.random() < 0.3:
            return self.named(self.pick(*EDGES), "p")
        return str(Fraction(self.number(1, most), 10))

    def listed(self, size):
        weights = [self.random.choice([0, 1, 2, 5]) for _ in range(size)] + [1]
        return f"[{', '.join(str(Fraction(weight, sum(weights))) for weight in weights)}]"

    def coin(self):
        return self.named(f"bernoulli({self.chance()})", "B")

    def light(self):
        """An input of small mean."""
        name = self.named(
            self.pick(
                lambda: f"poisson({self.chance(6)})",
                lambda: f"poisson({self.chance(6)})",
                lambda: f"bernoulli({self.chance(6)})",
                lambda: f"geometric(mean={self.chance(5)})",
                lambda: f"binomial({self.number(2, 3)}, {self.chance(2)})",
                lambda: self.listed(self.number(1, 2)),
                lambda: f"exp({self.chance(3)}*(z**{self.number(1, 2)} - 1))",
                lambda: f"1/sqrt((1 + {self.chance(2)}*(1 - z))**{self.pick(1, 3, 5)})",
                lambda: f"compound(poisson({self.chance(2)}), uniform(2, 3))",
                lambda: f"mixture([3/4, 1/4], [0, {self.pick('poisson(2)', '2', '3', 'geometric(mean=1)')}])",
            )
        )
        self.arrival_laws.append(name)
        return name

    # Expressions

    def condition(self, random_too=True):
        def simple():
            options = [lambda: f"X {self.pick('>', '>=', '<', '==', '!=')} {self.number(0, 4)}"] * 2
            options += [lambda: f"J {self.pick('==', '==', '!=')} {self.number(0, self.phases - 1)}"] * self.phases
            options += [lambda: f"{self.coin()} == 1", lambda: f"{self.light()} == {self.number(0, 1)}"] * random_too
            options += [lambda: f"sum(min(X, 3), {self.coin()}) == 1"] * random_too
            return self.pick(*options)

        return self.pick(*[simple] * 4, lambda: f"({simple()} {self.pick('and', 'or', 'and not')} {simple()})")

    def arrivals(self):
        return self.pick(
            *[self.light] * 12,
            lambda: f"min({self.light()}, {self.number(1, 2)})",
            lambda: f"sum({self.light()}, {self.light()})",
            lambda: f"sum(min(X, {self.number(1, 2)}), {self.light()})",
            lambda: f"sum(max({self.number(1, 3)} - X, 0), {self.light()})",
            lambda: f"({self.light()} if {self.condition()} else {self.light()})",
            lambda: f"poisson({self.chance()} * {self.named(self.pick('erlang(2, 3)', 'constant(1/2)'), 'S')})",
            lambda: "{0} + min({0}, 1)".format(self.light()),
            lambda: f"2*{self.coin()}",
            lambda: f"abs(sum(2, {self.coin()}) - 1)",
            lambda: f"floor(min({self.light()} + 1, 4)/2)",
        )

    def capacity(self):
        return self.pick(
            *[lambda: self.number(1, 3)] * 8,
            lambda: self.named(f"bernoulli({self.pick('7/10', '9/10')})", "C"),
            lambda: self.named(self.listed(self.number(2, 4)), "C"),
            lambda: self.named(f"geometric(mean={self.number(2, 4)})", "C"),
            lambda: f"({self.number(0, 3)} if {self.condition()} else {self.number(1, 3)})",
            lambda: f"sum(min(X, 3), {self.named('bernoulli(3/4)', 'B')})",
            "(1 + J)" if self.phases else 1,
        )

    def served(self):
        return self.pick(
            *[lambda: f"max(X - {self.capacity()}, 0) + {self.arrivals()}"] * 3,
            lambda: f"max(X + {self.arrivals()} - {self.capacity()}, {self.pick(0, 0, 1)})",
            lambda: f"X - min(X, {self.capacity()}) + {self.arrivals()}",
            lambda: "(X - {0} if X >= {0} else X) + {1}".format(self.number(1, 3), self.arrivals()),
            lambda: f"abs(X - {self.number(1, 2)}) + {self.arrivals()}",
        )

    def thinned(self):
        item = self.pick(self.coin, self.coin, self.coin, lambda: self.named(f"poisson({self.chance(6)})", "B"))
        return self.pick(
            *[lambda: f"sum(X, {item}) + {self.arrivals()}"] * 3,
            lambda: f"sum(max(X - {self.number(1, 2)}, 0), {item}) + {self.arrivals()}",
            lambda: f"sum(X + {self.light()}, {item})",
            lambda: f"max(sum(X, {item}) - 1, 0) + {self.arrivals()}",
        )

    def plain_step(self):
        return self.pick(
            *[self.served] * 6,
            *[self.thinned] * 2,
            lambda: f"X + {self.arrivals()}",
            self.arrivals,
            lambda: f"min({self.served()}, {self.number(2, 9)})",
        )

    def step(self):
        def branches(condition):
            return f"({self.plain_step()}) if {condition} else ({self.plain_step()})"

        by_phase = [lambda: branches(f"J == {self.number(0, 1)}")] * 2 * self.phases
        return self.pick(self.plain_step, self.plain_step, lambda: branches(self.condition()), *by_phase)

    def next_phase(self):
        last = self.phases - 1
        return self.pick(
            f"J + 1 if J < {last} else 0",
            lambda: self.named(self.listed(last), "V"),
            lambda: f"{self.named(self.listed(1), 'V')} if J == 1 else {self.named(self.listed(last), 'V')}",
            lambda: f"(J + 1 if J < {last} else 0) if {self.condition()} else J",
            lambda: f"1 if X >= {self.number(1, 4)} or (J == 1 and X > 0) else 0",
            lambda: f"0 if X == 0 else (1 if J == 1 else {self.named(self.listed(last), 'V')})",
            lambda: f"min(J + ({self.condition()}), {last})",
        )

    # Systems

    def slotted(self):
        return f"X' = {self.step()}" + (f"; J' = {self.next_phase()}" if self.phases else "")

    def cycle(self):
        self.phases = self.pick(0, 0, 0, self.phases)
        stages = [
            f"repeat {self.number(1, 2)}: X' = {self.pick(lambda: f'X + {self.light()}', self.plain_step)}",
            f"repeat {self.number(1, 3)}: X' = {self.pick(self.served, self.served, self.step)}",
        ]
        if self.phases:
            stages.append(f"then: J' = {self.next_phase()}")
        elif self.random.random() < 0.3:
            stages.append(f"then: X' = {self.pick('max(X - 2, 0) if X > 2 else X', self.plain_step)}")
        return "; ".join(stages)

    def guard(self):
        return self.pick("", "", lambda: f" if {self.condition(random_too=False)}")

    def rates(self):
        def service_rate():
            return self.pick(1, 2, 2, "min(X, 3)", "pi/2", "1 + J" if self.phases else 3)

        batch = self.pick(1, 1, self.light, lambda: self.named(self.listed(2)))
        arrival_rate = self.pick(*[self.chance] * 5, "(pi - min(X, 5))/4", "(5/2 - min(X, 4))/3")
        falls = [
            lambda: f"max(X - {self.pick(1, 1, 2, self.capacity, lambda: self.number(4, 12))}, 0) at {service_rate()}",
            lambda: f"sum(X, {self.coin()}) at {self.chance()}",
            lambda: f"{self.pick(0, 0, self.light, 'min(X, 2)')} at {self.chance()}",
        ]
        moves = [f"X -> X + {batch} at {arrival_rate}{self.guard()}", f"X -> {falls[0]()}{self.guard()}"]
        moves += [f"X -> {self.pick(*falls)}{self.guard()}" for _ in range(self.pick(0, 0, 1))]
        if self.phases:
            moves.append(f"J -> {self.next_phase()} at {self.chance()}{self.guard()}")
            moves += self.pick([], [], lambda: [f"X, J -> max(X - 1, 0), 0 at {self.chance()}{self.guard()}"])
        return "; ".join(moves)

    def two_queues(self):
        self.phases = 0
        first = self.pick(lambda: f"max(X - 1, 0) + {self.light()}", self.plain_step)
        second = self.pick(
            lambda: f"max(Y - (X == 0), 0) + {self.light()}",
            lambda: f"max(Y - 1, 0) + (X > 0)*{self.coin()}",
            lambda: f"(sum(Y, {self.coin()}) if X == 0 else Y) + {self.light()}",
        )
        return f"X' = {first}; Y' = {second}"

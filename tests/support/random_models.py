"""Seeded random system equations, with laws for their inputs."""

import random
from fractions import Fraction


class RandomModel:
    """`text` and `parameters` make a model. It may be unstable, or of no known shape."""

    def __init__(self, seed, kind="scalar"):
        self.random, self.parameters = random.Random(f"{kind} {seed}"), {}
        self.conditions = [self._on_level, self._on_level, self._on_input]
        self.text = getattr(self, kind)()

    def pick(self, *options):
        chosen = self.random.choice(options)
        return chosen() if callable(chosen) else chosen

    def number(self, low, high):
        return self.random.randint(low, high)

    def chance(self):
        return Fraction(self.number(1, 9), 10)

    def listed(self, size):
        weights = [self.random.choice([0, 1, 2, 5]) for _ in range(size)] + [1]
        return [str(Fraction(weight, sum(weights))) for weight in weights]

    def named(self, law):
        name = "ABCDEFGHIKLMNOPQRSTUVW"[len(self.parameters)]
        self.parameters[name] = law
        return name

    def light(self):
        """An input of small mean."""
        return self.named(
            self.pick(
                lambda: f"poisson({self.chance()})",
                lambda: f"geometric(mean={self.chance() / 2})",
                lambda: f"binomial({self.number(1, 4)}, {self.chance() / 3})",
                lambda: self.listed(self.number(1, 2)),
                lambda: f"exp({self.chance() / 2}*(z**2 - 1))",
            )
        )

    def arrivals(self):
        return self.pick(
            self.light,
            self.light,
            self.light,
            lambda: f"min({self.light()}, {self.number(1, 2)})",
            lambda: f"sum({self.light()}, {self.light()})",
            lambda: f"sum(min(X, {self.number(1, 2)}), {self.light()})",
            lambda: f"sum(max({self.number(1, 3)} - X, 0), {self.light()})",
            lambda: f"({self.light()} if {self.condition()} else {self.light()})",
            lambda: f"poisson({self.chance()} * {self.named(self.pick('erlang(2, 3)', 'constant(1/2)'))})",
            lambda: "{0} + min({0}, 1)".format(self.light()),
        )

    def capacity(self):
        return self.pick(
            lambda: self.number(2, 5),
            lambda: self.number(1, 3),
            lambda: self.named(self.listed(self.number(2, 5))),
            lambda: self.named(f"geometric(mean={self.number(2, 4)})"),
            lambda: f"({self.number(1, 4)} if {self.condition()} else {self.number(2, 4)})",
            lambda: f"sum(min(X, 4), {self.named('bernoulli(3/4)')})",
        )

    def _on_level(self):
        return f"X {self.pick('>', '>=', '<', '==', '!=')} {self.number(0, 4)}"

    def _on_input(self):
        return f"{self.named(f'bernoulli({self.chance()})')} == 1"

    def condition(self):
        first, second = (
            (self.pick(*self.conditions) for _ in range(2))
            if self.chance() > 0.7
            else (self.pick(*self.conditions), None)
        )
        return f"({first} {self.pick('and', 'or', 'and not')} {second})" if second else first

    def step(self):
        return self.pick(
            lambda: f"max(X - {self.capacity()}, 0) + {self.arrivals()}",
            lambda: f"max(X + {self.arrivals()} - {self.capacity()}, {self.pick(0, 0, 1)})",
            lambda: f"X - min(X, {self.capacity()}) + {self.arrivals()}",
            lambda: f"max(max(X - 1, 0) + {self.arrivals()} - {self.number(1, 2)}, 0) + {self.light()}",
        )

    def scalar(self):
        return "X' = " + self.pick(
            self.step,
            self.step,
            lambda: f"{self.step()} if X > {self.number(0, 3)} else X + {self.arrivals()}",
            lambda: f"{self.arrivals()} if {self._on_input()} else {self.step()}",
        )

    def finite(self):
        return f"X' = min({self.step()}, {self.number(2, 9)})"

    def phases(self):
        self.conditions += [lambda: f"J == {self.number(0, 1)}"] * 4
        level = self.pick(self.step, lambda: f"{self.step()} if J != {self.number(0, 1)} else X + {self.light()}")
        phase = self.pick(
            lambda: f"J + 1 if J < {self.number(1, 2)} else 0",
            lambda: f"{self.named(self.listed(1))} if J == 1 else {self.named(self.listed(2))}",
            lambda: self.named(self.listed(2)),
            lambda: f"1 - J if {self._on_level()} else J",
        )
        return f"X' = {level}; J' = {phase}"

    def iterated(self):
        item = self.named(self.pick(lambda: f"poisson({self.chance() / 2})", lambda: f"bernoulli({self.chance()})"))
        return "X' = " + self.pick(
            lambda: f"sum(X, {item}) + {self.arrivals()}",
            lambda: f"sum(max(X - {self.number(1, 2)}, 0), {item}) + {self.arrivals()}",
            lambda: f"sum(X, {item}) + {self.arrivals()} if {self._on_input()} else {self.step()}",
            lambda: f"max(sum(X, {item}) - 1, 0) + {self.arrivals()}",
        )

    def rates(self):
        batch = self.pick(1, 1, lambda: self.named(self.listed(2)))
        moves = [
            f"X -> X + {batch} at {self.chance()}{self.pick('', '', ' if X < 6', '*(1 + J)')}",
            f"X -> max(X - {self.number(1, 2)}, 0) at {self.pick(1, 2, 'min(X, 3)', '1 + J')}",
            f"J -> 1 - J at {self.chance()}",
            *self.pick([], [], [f"X -> 0 at {self.chance()}"]),
        ]
        return "; ".join(moves)

    def cycle(self):
        served = f"max(X + {self.light()} - {self.pick(1, 2, 3, lambda: self.named(self.listed(3)))}, 0)"
        last = self.pick("", "", "; then: X' = max(X - 2, 0) if X > 2 else X")
        return f"repeat {self.number(1, 2)}: X' = X + {self.light()}; repeat {self.number(1, 3)}: X' = {served}{last}"

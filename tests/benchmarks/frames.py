"""Simulation against a plain Python loop, and the chain for delay lines against the general one."""

import time

import numpy as np

import workbench as wb
from workbench.laws.core import Law
from workbench.solvers.fallbacks.chain import ChainAnalysis

FRAMES = wb.model("delayed-flexible-frames", f=18, c=2, arrivals="poisson(2)")


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def plain_loop(delay=3, steps=1_200_000):
    """Only the mean, with no interval, and with one Poisson draw for all the batches of a frame."""
    draw, queue, transit, total = np.random.default_rng(0).poisson, 0, [0] * delay, 0
    for _ in range(steps):
        transit.append(max(16 - queue, 0))
        queue = max(queue - 16, 0) + draw(2 * (2 + transit.pop(0)))
        total += queue
    return total / steps


def general_chain(model):
    dynamics = model.statement.dynamics
    return Law(ChainAnalysis(dynamics.system).observe(dynamics.expression("X"))).solve(10).mean


def main():
    FRAMES.with_values(d=1, method="simulate", steps=1_000, warm_up=100).solve().value("queue.mean")
    own = seconds(lambda: FRAMES.with_values(d=3, method="simulate").solve().value("queue.mean"))
    print(f"a million simulated frames: {own:.2f} s, {seconds(plain_loop) / own:.1f} times as fast as a plain loop")
    small = FRAMES.with_values(f=5, c=1, d=2, method="chain")
    own = seconds(lambda: small.solve(10).value("queue.mean"))
    ratio = seconds(lambda: general_chain(small)) / own
    print(f"f = 5, d = 2 to 10 digits: {own:.2f} s, {ratio:.0f} times as fast as the general chain")


if __name__ == "__main__":
    main()

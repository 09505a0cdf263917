"""How the cost of a finite queue grows with its capacity. The recursion itself is quadratic: a factor of 100."""

import time

import workbench as wb

QUEUE, SWITCHED = {"arrival_rate": "0.8"}, {"arrival_rates": ["1.6", "0.2"], "switch_rates": ["0.15", "0.25"]}
JOBS = [
    ("mg1-finite", "capacity", 100, "queue.mean", QUEUE),
    ("mg1-finite", "capacity", 100, "loss_probability", QUEUE),
    ("mg1-finite", "capacity", 100, "queue.pmf(0)", {"arrival_rate": "2"}),
    ("batch-mg1-finite", "capacity", 100, "loss_probability", {"arrival_rate": "0.4", "batch_size": "uniform(1, 3)"}),
    ("machine-repair", "machines", 50, "queue.mean", {"failure_rate": "1/machines"}),
    ("spp-g1-finite", "capacity", 50, "loss_probability", SWITCHED),
]


def seconds(name, measure, values):
    start = time.process_time()
    wb.model(name, service="exp(-s)", **values).solve(20).value(measure)
    return time.process_time() - start


def main():
    print("| Model | Measure | Size | Seconds | At ten times the size | Ratio |\n|---|---|---|---|---|---|")
    for name, key, size, measure, values in JOBS:
        _, small, large = (seconds(name, measure, {key: each, **values}) for each in (size - 1, size, 10 * size))
        print(f"| `{name}` | `{measure}` | {size} | {small:.3f} | {large:.2f} | {large / small:.0f} |")


if __name__ == "__main__":
    main()

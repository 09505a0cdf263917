"""The exact solution of queues with several servers, as ratios from one run."""

import time

import workbench as wb


def seconds(name, measure, digits, **values):
    start = time.process_time()
    value = wb.model(name, **values).solve(digits).value(measure)
    return time.process_time() - start, value


def main():
    line, loss = ("mgc", "waiting_line.mean"), ("mgc-finite", "loss_probability")
    seconds(*line, 20, arrival_rate=1, servers=2, service="h2(4)")
    large = {"arrival_rate": 45, "servers": 50, "service": "h2(4)"}
    balls, value = seconds(*line, 20, **large)
    print(f"M/H2/50 at load 0.9: {value!r} in {balls:.2f} s, which is {balls / 60:.3f} of a minute")
    doubles, _ = seconds(*line, 6, **large, arithmetic="doubles")
    print(f"the same to 6 digits in doubles: {doubles:.2f} s, {balls / doubles:.0f} times quicker")
    for method in ("exact", "regenerative"):
        finite = {"arrival_rate": 4, "servers": 5, "service": "erlang(2, 2)", "method": method}
        small, big = (seconds(*loss, 20, **finite, capacity=capacity)[0] for capacity in (100, 1000))
        print(f"M/E2/5/K, {method}: {small:.2f} s for K = 100, and {big / small:.1f} times that for K = 1,000")


if __name__ == "__main__":
    main()

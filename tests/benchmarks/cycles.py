"""The longest cycle of van Eenige (1996) at load 0.95, to 20 digits, and the same at ten times its length."""

import time

import workbench as wb

MEASURES = ("queue.mean", "queue.variance", "sojourn_time.mean", "sojourn_time.variance")


def seconds(length):
    start = time.process_time()
    cycle = {"subcycle_lengths": [length], "on_lengths": [3 * length // 4], "arrival_probability": "19/80"}
    solution = wb.model("periodic-service", service_phases=2, phase_repeat_probability="1/3", **cycle).solve(20)
    assert all(solution[measure].guarantee == "proved" for measure in MEASURES)
    return time.process_time() - start


def main():
    usual, longer = seconds(180), seconds(1800)
    print(
        f"periodic service, 180 slots: {usual:.1f} s; 1,800 slots: {longer:.1f} s, {longer / usual:.1f} times as long"
    )


if __name__ == "__main__":
    main()

"""The constant kappa to 20 digits as the load nears 1, beside its plain recursion in mpmath."""

import time

import mpmath

import workbench as wb


def by_recursion(rate):
    with mpmath.workdps(30):
        point, ratio = mpmath.mpf(0), mpmath.exp(-6 * rate) / (1 - mpmath.exp(-rate))
        while 1 - point > 1e-24:
            point = mpmath.exp(5 * rate * (point - 1))
            slot = mpmath.exp(rate * (point - 1))
            ratio = slot**6 * ratio / (1 + (1 - slot) * ratio)
        return ratio


def by_workbench(rate):
    return wb.model("gated-vacations", arrivals=f"poisson({rate})", service=5, vacation=6, policy="single").solve()[
        "vacation_ratio"
    ]


def seconds(job, rate):
    start = time.process_time()
    job(rate)
    return time.process_time() - start


def main():
    by_workbench("0.1")
    for rate in ("0.18", "0.1998", "0.19998"):
        ours, plain = seconds(by_workbench, rate), seconds(by_recursion, mpmath.mpf(rate))
        print(f"kappa at load {5 * float(rate):.4f}: {ours:.2f} s, speed-up {plain / ours:.2f}")


if __name__ == "__main__":
    main()

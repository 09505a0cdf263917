"""The symbolic variance of the queue under Bernoulli vacations with resampling, against diff and cancel in SymPy."""

import time

import sympy as sp
from sympy.core.cache import clear_cache

import workbench as wb


def by_workbench():
    model = wb.model("bernoulli-vacations", arrivals="bernoulli(a)", service="z**2", mode="repeat-resample")
    return model.derive()["queue"].variance


def by_sympy():
    """It starts from the finished pgf, (2.20) and (2.25) of Fiems (2004)."""
    z, a, sigma = sp.symbols("z a sigma")
    service = sp.cancel((sigma * z) ** 2 * (1 - sigma * z) / (1 - z + (1 - sigma) * z * (sigma * z) ** 2))
    during = service.subs(z, 1 - a + a * z)
    queue = (1 - a * service.diff(z).subs(z, 1)) * (z - 1) * during / (z - during)
    first, second = (sp.cancel(sp.together(queue.diff(z, order))).subs(z, 1) for order in (1, 2))
    return sp.factor(second + first - first**2)


def main():
    by_workbench()
    seconds, results = [], []
    for job in (by_workbench, by_sympy):
        clear_cache()
        start = time.process_time()
        results.append(job())
        seconds.append(time.process_time() - start)
    assert sp.cancel(sp.together(results[0] - results[1])) == 0
    print(f"variance with resampling: {seconds[0]:.2f} s, {seconds[1] / seconds[0]:.0f} times as fast as SymPy")


if __name__ == "__main__":
    main()

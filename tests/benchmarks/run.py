"""Runs the named benchmarks, or all of them."""

import importlib
import sys

NAMES = (
    "engine",
    "line",
    "growth",
    "cycles",
    "vacations",
    "gates",
    "regenerative",
    "multiserver",
    "frames",
    "quarter_plane",
)

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        benchmark = importlib.import_module(name)
        print(f"\n{name}: {benchmark.__doc__.strip().splitlines()[0]}\n", flush=True)
        benchmark.main()

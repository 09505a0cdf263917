"""The sources' figures, redrawn. Each file lists its own in `FIGURES`."""

import importlib
import pkgutil
from collections.abc import Callable

from matplotlib.figure import Figure


def figures() -> dict[str, Callable[[], Figure]]:
    files = [file.name for file in pkgutil.iter_modules(__path__) if file.name != "__main__"]
    modules = [importlib.import_module(f"{__name__}.{name}") for name in files]
    return {name: draw for module in modules for name, draw in module.FIGURES.items()}

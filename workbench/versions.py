"""The versions of the programs that a result depends on."""

import platform
from functools import cache

VERSION = "0.2.0"
_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy")


@cache
def _installed(library: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "unknown"


def versions() -> dict[str, str]:
    libraries = {library: _installed(library) for library in _LIBRARIES}
    return {"pgf-workbench": VERSION, "python": platform.python_version(), **libraries}

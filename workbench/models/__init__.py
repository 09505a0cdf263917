"""The catalogue. Each entry states a model's dynamics, and the engine does the rest."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from types import ModuleType

from workbench.solving.statement import Statement

_FAMILIES = ("bulk", "periodic", "slotted", "vacations", "gated", "continuous", "multiserver", "frames", "networks")


def families() -> Iterator[ModuleType]:
    """Each lists its models in `ENTRIES`. It loads, with its solvers, only when a search gets that far."""
    return (import_module(f"{__name__}.{name}") for name in _FAMILIES)


def _entries() -> Iterator[type[Statement]]:
    return (entry for family in families() for entry in family.ENTRIES)


class _Catalogue(Mapping[str, type[Statement]]):
    def __getitem__(self, name: str) -> type[Statement]:
        for entry in _entries():
            if entry.name == name:
                return entry
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return (entry.name for entry in _entries())

    def __len__(self) -> int:
        return sum(1 for _ in _entries())


CATALOGUE: Mapping[str, type[Statement]] = _Catalogue()

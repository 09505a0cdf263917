"""What tells one version of a user's model class from another, so that a resumed sweep never mixes them.

A class in a notebook has no source file, so its compiled code is read, and with it all that the code can reach by
name. Where something cannot be read, the fingerprint is one that never comes back, and the sweep starts anew.
"""

from __future__ import annotations

import hashlib
import pickle
import sys
import types
import uuid
from functools import cached_property
from typing import Any

from workbench.solving.statement import Statement


def fingerprint(definition: str | type[Statement]) -> str:
    """Text that changes whenever the definition does, or anything of the user's that it uses."""
    if isinstance(definition, str):
        return definition
    if _is_library(definition):
        return definition.name
    return hashlib.sha256(repr(_Reader().read(definition)).encode()).hexdigest()


def _is_library(item: Any) -> bool:
    """Whether it belongs to the workbench, whose version is in every key, or to Python and its installed packages."""
    name = item.__name__ if isinstance(item, types.ModuleType) else getattr(item, "__module__", None) or ""
    path = getattr(sys.modules.get(name), "__file__", None) or ""
    package = name.partition(".")[0]
    return package == "workbench" or package in sys.stdlib_module_names or "-packages" in path


class _Reader:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, Any]] = {}

    def read(self, item: Any) -> Any:
        if item is None or isinstance(item, str | bytes | int | float | complex):
            return repr(item)
        if id(item) in self._seen:
            return self._seen[id(item)][0]
        self._seen[id(item)] = len(self._seen), item
        return self._parts(item)

    def _parts(self, item: Any) -> Any:
        match item:
            case list() | tuple():
                return list(map(self.read, item))
            case set() | frozenset():
                return sorted(map(repr, item))
            case dict():
                return [[self.read(key), self.read(value)] for key, value in item.items()]
            case property():
                return self.read(item.fget)
            case cached_property():
                return self.read(item.func)
            case staticmethod() | classmethod():
                return self.read(item.__func__)
            case types.CodeType():
                return [item.co_code.hex(), item.co_names, self.read(item.co_consts)]
            case type() | types.FunctionType() | types.ModuleType() if _is_library(item):
                return getattr(item, "__qualname__", item.__name__)
            case type() | types.ModuleType():
                members = {name: value for name, value in vars(item).items() if not name.startswith(("__", "_abc"))}
                methods = [value for value in vars(item).values() if isinstance(value, types.FunctionType)]
                return self.read([members, methods, getattr(item, "__bases__", ())])
            case types.FunctionType():
                used = {name: item.__globals__[name] for name in _names(item.__code__) if name in item.__globals__}
                enclosed = [cell.cell_contents for cell in item.__closure__ or ()]
                return self.read([item.__code__, item.__defaults__, item.__kwdefaults__, enclosed, used])
        if getattr(item, "__dict__", None):
            return self.read([type(item), vars(item)])
        try:
            return pickle.dumps(item).hex()
        except Exception:  # pickling can raise anything
            return uuid.uuid4().hex


def _names(code: types.CodeType) -> list[str]:
    inner = (name for constant in code.co_consts if isinstance(constant, types.CodeType) for name in _names(constant))
    return sorted({*code.co_names, *inner})

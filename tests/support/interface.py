"""The public names of a module, and the parameters of those that can be called."""

import importlib
import inspect


def parameters_of(member):
    """As they are written in a signature, with `=` after those that may be left out. None if it is no function."""
    if not callable(member):
        return None
    try:
        parameters = inspect.signature(member).parameters.values()
    except ValueError:
        return None
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "named "}
    return [marks.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty) for p in parameters]


def interface_of(path, names=None):
    """By `module:name`, and for the members of a class by `module:name.member`."""
    module = importlib.import_module(path)
    own = [name for name, item in vars(module).items() if name[0] != "_" and getattr(item, "__module__", "") == path]
    found = {}
    for name in names or getattr(module, "__all__", own):
        item = getattr(module, name)
        found[f"{path}:{name}"] = parameters_of(item)
        bases = [base for base in getattr(item, "__mro__", ()) if base.__module__.startswith("workbench")]
        for member in sorted({member for base in bases for member in vars(base) if member[0] != "_"}):
            found[f"{path}:{name}.{member}"] = parameters_of(getattr(item, member))
    return found

"""Making a model from a catalogue name, from equations, or from a file."""

from __future__ import annotations

import codecs
import os
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import sympy as sp

from workbench import limits
from workbench.equations.builder import written_equations
from workbench.errors import InputError, unknown_name
from workbench.models import CATALOGUE
from workbench.processes.one_equation import equation_text
from workbench.solving.model import Model
from workbench.solving.solution import FORMAT
from workbench.solving.statement import Statement

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
          (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))  # fmt: skip


def model(definition: Any, /, **parameters: Any) -> Model:
    """A model from a catalogue name, system equations, transition rates, a functional equation, or a TOML file.

    `parameters` are numbers, laws or words, by name, and `method` is one of them. What has no value stays symbolic.

    >>> model("X' = max(X - 1, 0) + A").derive()["X"].mean
    mu_A/2 + sigma_A**2/(2*(1 - mu_A))
    >>> model("bulk-service", capacity=10, arrivals="poisson(9)").solve(10)["queue"].mean
    12.10123845 (proved)
    """
    return Model(*resolved(definition, parameters))


def resolved(definition: Any, parameters: Mapping[str, Any]) -> tuple[str | type[Statement], dict[str, Any]]:
    """The arguments of `Model`, with no file left to read. No parameter is judged yet."""
    parameters = dict(parameters)
    if isinstance(definition, Model):
        return definition.definition, definition.parameters | parameters
    if isinstance(definition, type) and issubclass(definition, Statement):
        return definition, parameters
    if isinstance(definition, os.PathLike) or (isinstance(definition, str) and definition.lower().endswith(".toml")):
        definition, saved = _read_file(Path(definition))
        parameters = saved | parameters
    elif isinstance(definition, Mapping):
        definition = written_equations(definition)
    elif isinstance(definition, sp.Basic):
        definition = equation_text(definition)
    if not isinstance(definition, str):
        raise InputError("A model is a catalogue name, equations, or the path of a TOML file.")
    name = definition.strip()
    if not re.fullmatch(r"[\w./-]*", name):
        return name, parameters
    if name not in CATALOGUE:
        raise unknown_name("model", name, CATALOGUE)
    return CATALOGUE[name], parameters


def read_text(path: Path, most_bytes: int = 4 * limits.TEXT_LENGTH) -> str:
    """A text file in whatever encoding and line ends an editor gave it."""
    try:
        limits.require(path.stat().st_size, most_bytes, f"The size of {path}")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else "utf-8"
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    # Bytes of a legacy code page can only be in comments, where they don't matter, or else the reader refuses them.
    return re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace")).rstrip("\x1a\0")


def _read_file(path: Path) -> tuple[str, dict[str, Any]]:
    try:
        content = tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "), parse_float=Decimal)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    if str(content.pop("format", FORMAT)) != str(FORMAT):
        raise InputError(f"{path} is not in format {FORMAT}, the one that this version reads. Upgrade the workbench.")
    definitions = [content.pop(key) for key in ("model", "equations") if key in content]
    if len(definitions) != 1 or not isinstance(definitions[0], str | list):
        raise InputError(f"""{path} needs one line like model = "bulk-service" or equations = "X' = ...".""")
    table = content.pop("parameters", {})
    if not isinstance(table, dict) or table.keys() & content.keys():
        raise InputError(f"In {path}, give each parameter once, in the table [parameters].")
    return definitions[0] if isinstance(definitions[0], str) else "\n".join(map(str, definitions[0])), content | table

"""What was released keeps working: `released_interface.json` lists each public name with its parameters."""

import functools
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest
from interface import parameters_of

import workbench
from workbench import public

ROOT = Path(__file__).parent.parent
RELEASED = json.loads((ROOT / "tests/released_interface.json").read_text())


def accepts(now, released):
    """Whether every call that the released parameters took is still taken."""
    by_place = [name for name in released if not name.startswith(("named ", "*"))]
    still_there = all(name in now or f"{name}=" in now for name in released)
    added = [name for name in now if name not in released and name.removesuffix("=") not in released]
    in_order = [name.rstrip("=") for name in now[: len(by_place)]] == [name.rstrip("=") for name in by_place]
    return still_there and in_order and all(name.endswith("=") or name.startswith("*") for name in added)


@pytest.mark.parametrize("module", ["workbench", *public.MODULES, *public.NAMES])
def test_released_names_take_their_calls(module):
    names = {key.partition(":")[2]: value for key, value in RELEASED.items() if key.startswith(f"{module}:")}
    for name, released in names.items():
        member = functools.reduce(getattr, name.split("."), importlib.import_module(module))
        assert released is None or accepts(parameters_of(member), released), name


def test_a_changed_signature_is_noticed():
    assert accepts(["a", "b=", "c="], ["a", "b"])
    assert not any(accepts(now, ["a", "b="]) for now in (["a"], ["b=", "a"], ["a", "b"], ["a", "b=", "named c"]))


def test_no_released_module_has_left_the_list():
    assert {key.partition(":")[0] for key in RELEASED} <= {"workbench", *public.MODULES, *public.NAMES}


def test_the_manual_names_only_public_modules():
    text = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    listed = {"workbench.public", *public.MODULES, *public.NAMES}
    for path in set(re.findall(r"\bworkbench(?:\.[a-z]\w*)+", text)):
        assert path in listed or path.rpartition(".")[0] in listed, path


@pytest.mark.parametrize("name", workbench.__all__)
def test_a_public_name_has_an_example_and_each_of_its_members_a_sentence(name):
    item = getattr(workbench, name)
    assert ">>> " in item.__doc__
    members = {key: member for key, member in vars(item).items() if key[0] != "_"} if inspect.isclass(item) else {}
    assert [key for key, member in members.items() if not member.__doc__] == []

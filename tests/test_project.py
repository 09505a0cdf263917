"""The README, the manual, the notebooks and the environment file stay true."""

import doctest
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from nbclient import NotebookClient

import workbench

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page):
    example = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {"wb": workbench}, page.name, None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_command_examples(page, tmp_path):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        run = subprocess.run(
            [sys.executable, "-m", *shlex.split(command)], capture_output=True, text=True, cwd=tmp_path
        )
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(expected, run.stdout + run.stderr, flags), run.stdout + run.stderr


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook_runs_and_has_its_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    shown = [bool(cell.get("outputs")) for cell in notebook.cells]
    NotebookClient(notebook, timeout=120).execute()
    assert any(shown) and shown == [bool(cell.get("outputs")) for cell in notebook.cells]


def test_environment_file_lists_the_same_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *listed, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = [
        f"python{project['requires-python']}",
        "pip",
        *project["dependencies"],
        *project["optional-dependencies"]["dev"],
    ]
    assert sorted(listed) == sorted(wanted)
    assert pip == {"pip": ["--editable ."]}
    assert project["version"] == workbench.__version__


def test_every_public_name_loads():
    assert all(getattr(workbench, name).__module__.startswith("workbench.") for name in workbench.__all__)

"""Installed in a clean environment, away from the checkout, the README's examples and the notebooks run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "JUPYTER", "GIT_"))}


def run(*words, folder):
    done = subprocess.run(list(map(str, words)), cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def repository(folder):
    """A copy of what a distribution is built from, so that changes count before they are committed."""
    shutil.copytree(ROOT / "workbench", folder / "workbench", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    run("git", "init", "-q", folder=folder)
    run("git", "add", ".", folder=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "Copy", folder=folder)
    return folder


@pytest.mark.lab
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed(source, tmp_path):
    """The wheel comes with the extra for notebooks. The git URL comes without, which must be enough for the README."""
    clone, python, folder = repository(tmp_path / "clone"), tmp_path / "venv/bin/python", tmp_path / "work"
    folder.mkdir()
    run(sys.executable, "-m", "venv", tmp_path / "venv", folder=folder)
    requirement = f"git+{clone.as_uri()}"
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, clone, folder=folder)
        requirement = f"{next(tmp_path.glob('*.whl'))}[lab]"
    run(python, "-m", "pip", "install", "--no-compile", requirement, folder=folder)
    shutil.rmtree(clone)
    run(python, shutil.copy(ROOT / "tests/support/examples.py", folder), ROOT / "README.md", folder=folder)
    if source == "wheel":
        notebooks = [shutil.copy(path, folder) for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
        run(python, shutil.copy(ROOT / "tests/support/refresh_notebooks.py", folder), *notebooks, folder=folder)

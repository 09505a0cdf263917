"""The README, the manual, the catalogue page and the environment file stay true."""

import re
import tomllib
from collections import Counter
from pathlib import Path

import catalogue_page
import pytest
import yaml
from examples import assert_command_examples, assert_python_examples, blocks

import workbench
from workbench.cli.catalogue import description
from workbench.models import CATALOGUE

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page):
    assert_python_examples(page)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_command_examples(page, tmp_path):
    assert_command_examples(page, tmp_path)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (file, anchor)


def test_every_page_and_notebook_is_listed():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])
    assert all(path.name in (ROOT / "docs/notebooks.md").read_text() for path in ROOT.glob("notebooks/*.ipynb"))


def test_the_catalogue_page_follows_the_models():
    page = catalogue_page.page(catalogue_page.recorded_guarantee)
    assert catalogue_page.PAGE.read_text() == page, "Run make catalogue."
    assert all(description(name).startswith(name) for name in CATALOGUE)


@pytest.mark.lab
def test_the_catalogue_page_has_the_true_guarantees():
    page = catalogue_page.page(catalogue_page.measured_guarantee)
    assert catalogue_page.PAGE.read_text() == page, "Run make catalogue."


def test_environment_file_lists_the_same_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *listed, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    extras = [requirement for extra in project["optional-dependencies"].values() for requirement in extra]
    wanted = [f"python{project['requires-python']}", "pip", *project["dependencies"], *extras, "--editable ."]
    assert sorted(listed + pip["pip"]) == sorted(wanted)
    assert project["version"] == workbench.__version__


def test_no_two_classes_share_a_name():
    sources = "".join(path.read_text() for path in ROOT.glob("workbench/**/*.py"))
    names = Counter(re.findall(r"^class (\w+)", sources, re.MULTILINE))
    # The released path of the regenerative method has a subclass of the same name.
    assert [name for name, count in names.items() if count > 1] == ["Regenerative"]


def test_every_public_name_loads():
    assert all(getattr(workbench, name).__module__.startswith("workbench.") for name in workbench.__all__)

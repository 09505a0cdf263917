"""The notebooks run, can be read without running, and render in a browser."""

import json
import re
from pathlib import Path

import nbformat
import pytest
from jupyter_lab import BROWSER, browser_page, run_all_cells, served
from nbclient import NotebookClient
from refresh_notebooks import executed

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def kinds(notebook):
    """For each cell, the forms of its outputs."""
    return [
        {form for output in cell.get("outputs", []) for form in output.get("data") or [output.get("name", "error")]}
        for cell in notebook.cells
    ]


def values(notebook):
    """The text of every value that carries a guarantee."""
    shown = (
        output.get("data", {}).get("text/plain", "") for cell in notebook.cells for output in cell.get("outputs", [])
    )
    return [text for text in shown if text.endswith(("proved)", "(exact)"))]


@each_notebook
def test_saved_outputs_hold_no_error_and_no_path(path):
    notebook = nbformat.read(path, as_version=4)
    found = set().union(*kinds(notebook))
    assert "image/png" in found and not found & {"error", "stderr"}
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    text = re.sub(r'"image/png": "[^"]*"', "", json.dumps(notebook))
    assert not re.search(r"/(tmp|home|root|work|opt|usr|Users|var)/|site-packages| at 0x", text)


@pytest.mark.lab
@each_notebook
def test_it_runs_and_shows_what_was_saved(path):
    saved, fresh = nbformat.read(path, as_version=4), executed(path, timeout=180)
    assert (kinds(fresh), values(fresh)) == (kinds(saved), values(saved)), "Run make notebooks."


@pytest.mark.lab
def test_formulas_and_errors_in_a_kernel():
    sources = [
        """import sympy, workbench as wb; wb.model("X' = max(X - s, 0) + A").derive()["X"].mean""",
        "1 - sympy.Symbol('x')**2/2 * sympy.Function('f')(1)",
        """wb.model("bulk-servce")""",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    ours, other, error = (cell.outputs[0] for cell in NotebookClient(notebook, allow_errors=True).execute().cells)
    assert "{z}_{k}" in ours.data["text/latex"] and other.data["text/latex"].startswith(r"$\displaystyle - \frac")
    assert error.traceback == [f"Line 1: {sources[2]}", f"InputError: {error.evalue}"]


@pytest.mark.lab
@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_mathematics_plots_and_sliders_render_in_jupyterlab(tmp_path):
    with served(tmp_path) as address, browser_page(height=5000) as page:
        page.goto(address("notebooks/1-first-derivation.ipynb"))
        page.locator(".jp-OutputArea mjx-container mjx-mfrac").first.wait_for()
        page.wait_for_function("document.querySelector('.jp-OutputArea img')?.naturalWidth > 300")
        assert page.locator("mjx-merror").count() == 0

        page.goto(address("notebooks/3-roots-and-conditioning.ipynb"))
        run_all_cells(page)
        before = page.locator("img.widget-image").get_attribute("src")
        page.locator(".noUi-handle").first.press("ArrowRight")
        page.locator(f"img.widget-image:not([src='{before}'])").wait_for()
        page.screenshot(path=tmp_path / "sliders.png")

        page.goto(address("derivations/neuts_klimko/large_groups.py"))
        page.locator(".jp-Dialog .jp-mod-accept").click()
        run_all_cells(page)
        page.locator(".jp-OutputArea td", has_text="last-digit").first.wait_for()
        page.screenshot(path=tmp_path / "derivation.png")

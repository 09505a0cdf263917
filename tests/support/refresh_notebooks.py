"""Run the notebooks and save their outputs, with nothing in them that belongs to one run or one machine."""

import sys

import nbformat
from nbclient import NotebookClient

WIDGET = "application/vnd.jupyter.widget-view+json"


def executed(path, **options):
    """A slider is kept as its picture, and what a progress bar leaves is dropped."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, record_timing=False, store_widget_state=False, **options).execute()
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("data") != {"text/plain": ""}]
            for output in cell.outputs:
                output.get("data", {}).pop(WIDGET, None)
    return notebook


if __name__ == "__main__":
    for path in sys.argv[1:]:
        nbformat.write(executed(path), path)

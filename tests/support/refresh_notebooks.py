"""Run the notebooks and save their outputs, without timestamps."""

import sys

import nbformat
from nbclient import NotebookClient

if __name__ == "__main__":
    for path in sys.argv[1:]:
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, record_timing=False).execute()
        nbformat.write(notebook, path)

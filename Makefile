PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
BULK := "X' = max(X - s, 0) + A"

.PHONY: demo test lint bench errata audit figures notebooks clean

demo: $(READY)
	$(BIN)/workbench derive $(BULK) s=3
	$(BIN)/workbench solve $(BULK) s=100 "A=poisson(90)" -m X.mean -m "X.tail(300)" --digits 50
	$(BIN)/workbench conditioning $(BULK) s=100 "A=poisson(90)"

test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py

errata: $(READY)
	$(BIN)/python -m derivations --errata

audit: $(READY)
	$(BIN)/python -m derivations

figures: $(READY)
	$(BIN)/python -m derivations.figures build/figures

notebooks: $(READY)
	$(BIN)/python tests/support/refresh_notebooks.py notebooks/*.ipynb

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

clean:
	rm -rf $(VENV) build *.egg-info

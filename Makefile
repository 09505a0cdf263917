PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := $(VENV)/.installed
READY := $(VENV)/.installed-extras
BULK := "X' = max(X - s, 0) + A"

.PHONY: demo lab test test-lab lint generated differential bench errata audit figures notebooks catalogue clean

demo: $(CORE)
	$(BIN)/workbench derive $(BULK) s=3
	$(BIN)/workbench solve $(BULK) s=100 "A=poisson(90)" -m X.mean -m "X.tail(300)" --digits 50
	$(BIN)/workbench conditioning $(BULK) s=100 "A=poisson(90)"

lab: $(READY)
	JUPYTER_CONFIG_PATH="$(CURDIR)/.jupyter" PYTHONSTARTUP="$(CURDIR)/.jupyter/startup.py" PYTHONPATH="$(CURDIR)" \
	$(BIN)/python -m jupyterlab --LabApp.default_url=/lab/tree/notebooks/1-first-derivation.ipynb $(LAB_OPTIONS)

test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist loadfile

test-lab: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -m lab -n auto -rs

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/support/generated.py 0 5000

differential: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/support/differential.py 0 300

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
	$(BIN)/python tests/support/readme_picture.py

catalogue: $(READY)
	$(BIN)/python tests/support/catalogue_page.py

$(CORE): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(READY): $(CORE)
	$(BIN)/python -m pip install --quiet --editable ".[lab,dask,dev]"
	touch $@

clean:
	rm -rf $(VENV) build *.egg-info

name: pgf-workbench
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - gmpy2>=2.2
  - lark>=1.2
  - matplotlib>=3.8
  - mpmath>=1.3,<1.4
  - numpy>=2.0
  - openpyxl>=3.1
  - python-flint>=0.9,<0.10
  - rich>=13
  - scipy>=1.13
  - sympy>=1.14,<1.15
  - typer>=0.15
  - import-linter>=2.1
  - ipykernel>=6.29
  - mypy>=1.13
  - nbclient>=0.10
  - pytest>=8
  - pytest-xdist>=3.6
  - pyyaml>=6
  - ruff>=0.8
  - pip:
      - --editable .

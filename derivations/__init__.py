"""Each source's results, derived with the engine and held against what it prints. `python -m derivations` runs all."""

"""Each source's results, derived with the engine and held against what it prints. `make audit` runs all."""

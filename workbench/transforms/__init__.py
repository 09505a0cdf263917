"""Sources that are built from formulas or algorithms, and their inversion. Nothing here knows a queue."""

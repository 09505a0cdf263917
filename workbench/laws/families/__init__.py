"""Laws by name: the standard families, fits to two moments, pmf formulas, and laws that stay unspecified."""

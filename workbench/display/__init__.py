"""What people see: formulas as text and LaTeX, the steps of a derivation, and plots."""

"""Verdicts on published formulas, bounds, pgfs and tables. See docs/checking.md."""

from workbench.checking.claims import check, compare

__all__ = ["check", "compare"]

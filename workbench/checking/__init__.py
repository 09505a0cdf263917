"""Verdicts on published formulas, bounds, pgfs and tables."""

from workbench.checking.claims import check, compare
from workbench.checking.pgfs import PgfCheck, check_pgf
from workbench.checking.ranges import RangeCheck, check_range
from workbench.checking.results import Check
from workbench.checking.tables import TableCheck, check_table

__all__ = [
    "Check",
    "PgfCheck",
    "RangeCheck",
    "TableCheck",
    "check",
    "check_pgf",
    "check_range",
    "check_table",
    "compare",
]

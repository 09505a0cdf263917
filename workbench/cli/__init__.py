"""The command line. The mathematics is imported only once a command needs it."""

from workbench.cli import checks, studies  # noqa: F401  (importing them registers their commands)
from workbench.cli.app import main

__all__ = ["main"]

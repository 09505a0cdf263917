"""The command line. The mathematics is imported only once a command needs it."""

from workbench.cli import checks  # noqa: F401  (importing it registers its commands)
from workbench.cli.app import main

__all__ = ["main"]

"""Work with many solutions: sweeps over a grid, a slider, and saved results that are computed again."""

from workbench.studies.rows import Sweep
from workbench.studies.saved import Verification, verify
from workbench.studies.slider import explore
from workbench.studies.sweeping import sweep

__all__ = ["Sweep", "Verification", "explore", "sweep", "verify"]

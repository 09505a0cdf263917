"""Draws the picture of the README."""

from pathlib import Path

import workbench as wb

if __name__ == "__main__":
    explorer = wb.explore(wb.model("bulk-service", arrivals="poisson(0.9*capacity)"), capacity="5:60:5")
    explorer.sliders["capacity"].value = 11
    explorer.figure().savefig(Path(__file__).parents[2] / "docs" / "roots.png", dpi=100)

"""Save every figure in the folder that is named on the command line."""

import sys
from pathlib import Path

from derivations.figures import figures

if len(sys.argv) != 2:
    sys.exit("Usage: python -m derivations.figures FOLDER")
folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
for name, draw in figures().items():
    draw().savefig(folder / f"{name}.png", dpi=120)
    print(folder / f"{name}.png")

"""The catalogue. Each entry states a model's dynamics, and the engine does the rest."""

from workbench.models import bulk, continuous, frames, gated, multiserver, networks, periodic, slotted, vacations

FAMILIES = (bulk, periodic, slotted, vacations, gated, continuous, multiserver, frames, networks)
CATALOGUE = {entry.name: entry for family in FAMILIES for entry in family.ENTRIES}

"""Neuts and Klimko (1973), section 5: rare arrivals in groups of 20, with Table 1 and the two means of the text.

Each column of the table is a file of one row, which ends with its mean, and is tried under both orders of events.
"""

from pathlib import Path

import workbench as wb
from derivations.audit import Audit, Table

SLOTS, DEPARTURES = (Path(__file__).with_name(f"table_1_{name}.csv") for name in ("slots", "departures"))
MIXED = "The two columns and their means come from different queues. This one is right if "


def example(event_order: str) -> wb.Model:
    return wb.model(
        "finite-discrete",
        system_size=100,
        arrivals="0.975 + 0.025*z**20",
        service="[0, 0.5, 0.5]",
        event_order=event_order,
    )


AUDIT = Audit(
    "A finite room with rare large groups",
    example("departure-first"),
    derived=["load"],
    claims=[
        Table("Table 1 and the mean, slot boundaries, departure first", SLOTS),
        Table(
            "Table 1 and the mean, slot boundaries, arrivals first",
            SLOTS,
            model=example("arrivals-first"),
            note=MIXED + "the departure comes first.",
        ),
        Table("Table 1 and the mean, departures, departure first", DEPARTURES, note=MIXED + "the arrivals come first."),
        Table("Table 1 and the mean, departures, arrivals first", DEPARTURES, model=example("arrivals-first")),
    ],
)

if __name__ == "__main__":
    AUDIT.show()

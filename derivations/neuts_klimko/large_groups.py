"""Neuts and Klimko (1973), section 5: rare arrivals in groups of 20, with Table 1 and the two means of the text.

Each column of the table is a file of one row, which ends with its mean, and is tried under both orders of events.
"""

from pathlib import Path

import workbench as wb
from derivations.audit import Audit, Table

SLOTS, DEPARTURES = (Path(__file__).with_name(f"table_1_{name}.csv") for name in ("slots", "departures"))
MIXED = "The two columns and their means come from different queues. This one is for the queue in which "
HALFWAY = "One value, just above halfway between two last digits, is rounded down."


def example(event_order: str) -> wb.Model:
    return wb.model(
        "finite-discrete",
        system_size=100,
        arrivals="0.975 + 0.025*z**20",
        service="[0, 0.5, 0.5]",
        event_order=event_order,
    )


def other_order(quantity: str, *sizes: int) -> str:
    """The verdict that the mean is wrong, and the last digit at these sizes."""
    return "".join(f"last-digit: row 1 {quantity}.cdf({size}); " for size in sizes) + f"wrong: row 1 {quantity}.mean"


AUDIT = Audit(
    "A finite room with rare large groups",
    example("departure-first"),
    derived=["load"],
    claims=[
        Table(
            "Table 1 and the mean, slot boundaries, departure first",
            SLOTS,
            verdict="last-digit: row 1 queue.cdf(20)",
            note=HALFWAY,
        ),
        Table(
            "Table 1 and the mean, slot boundaries, arrivals first",
            SLOTS,
            model=example("arrivals-first"),
            verdict=other_order("queue", 10, 20, 30, 40, 60, 70, 80, 90),
            note=MIXED + "the departure comes first.",
        ),
        Table(
            "Table 1 and the mean, departures, departure first",
            DEPARTURES,
            verdict=other_order("queue_at_departure", 10, 20, 50, 60, 70, 80, 90),
            note=MIXED + "the arrivals come first.",
        ),
        Table(
            "Table 1 and the mean, departures, arrivals first",
            DEPARTURES,
            model=example("arrivals-first"),
            verdict="last-digit: row 1 queue_at_departure.cdf(50)",
            note=HALFWAY,
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()

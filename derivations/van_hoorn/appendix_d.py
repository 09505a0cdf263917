"""Van Hoorn (1984), appendix D: exact results for 744 systems with phase-type service."""

from derivations.audit import Audit
from derivations.van_hoorn._multiserver import FOLDER, TableInDoubles, loaded

LAST = "These differ by one unit of the last digit."
STOPPED = (
    "The book's iteration seems to have stopped early for the largest systems, above all where few customers wait. "
    "The worst cell is %s."
)
FAULTS = {
    1: ("2 last-digit of 252 cells", LAST),
    2: ("2 last-digit of 216 cells", LAST),
    3: ("2 wrong, 6 last-digit of 216 cells", STOPPED % "1.5563 for 1.5581"),
    4: ("1 last-digit of 252 cells", LAST),
    5: ("4 last-digit of 216 cells", LAST),
    7: ("4 wrong, 15 last-digit of 180 cells", STOPPED % "0.9784 for 0.9824"),
    9: ("3 last-digit of 216 cells", LAST),
    10: ("6 wrong, 6 last-digit of 216 cells", STOPPED % "0.9268 for 0.9509"),
}
"""By table: the verdict, and a note."""


def table(number: int, family: str, scv: str) -> TableInDoubles:
    verdict, note = FAULTS.get(number, ("correct", ""))
    path, model = FOLDER / f"appendix_d_{number}.csv", loaded(f"{family}(scv)", scv=scv)
    return TableInDoubles(f"Table D.{number}", path, model=model, verdict=verdict, note=note, long=True)


AUDIT = Audit(
    "Exact results for M/H2/c, M/E_{1,2}/c and M/E_{1,3}/c",
    loaded("erlang(2, 2)"),
    derived=["delay_probability"],
    claims=[
        *(table(number, "h2", "4") for number in (1, 2, 3)),
        *(table(number, "erlang12", "0.5") for number in (4, 5, 6, 7)),
        *(table(number, "erlang13", "0.5") for number in (8, 9, 10)),
    ],
)

if __name__ == "__main__":
    AUDIT.show()

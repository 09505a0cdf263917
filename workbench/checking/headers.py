"""What the columns of a table are: parameters of the model, or its measures."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from workbench import limits
from workbench.checking.scope import Scope
from workbench.checking.sheets import Sheet, SheetRow
from workbench.checking.tokens import spelled
from workbench.errors import InputError, WorkbenchError, unknown_name
from workbench.solving.model import Model
from workbench.solving.statement import Equations

_SEARCHED_ROWS = 100
_KINDS = "mean|variance|moment|pmf|cdf|tail|quantile|pgf|lst"
_RELATIONS = {"=": "pmf", "<=": "cdf", ">": "tail"}
_USUAL = [
    (rf"(?P<name>.+?)[ ._-]*(?P<kind>{_KINDS}) ?(?:\((?P<argument>.+)\))?", ""),
    (r"(?P<kind>mean|variance)[ _(-]+(?:of )?(?P<name>.+?)\)?", ""),
    (r"E ?[\[(](?P<name>.+?) ?\^ ?(?P<argument>\d+) ?[\])]", "moment"),
    (r"(?:E ?[\[(]?|mu_)(?P<name>.+?)[\])]?", "mean"),
    (r"Var ?[\[(]?(?P<name>.+?)[\])]?", "variance"),
    (r"sigma(?=.*\^2)(?:\^2)?_(?P<name>\w+)(?:\^2)?", "variance"),
    (r"Pr? ?[\[(](?P<name>.+?) ?(?P<relation><=|=|>) ?(?P<argument>[^=]+)[\])]", ""),
]


class Column(NamedTuple):
    role: Literal["parameter", "measure", "ignored", "unknown"]
    name: str
    header: str


def _plain(header: str) -> str:
    header = re.sub(r"\\(?:mathbb|mathrm|operatorname|left|right)(?![a-z])", "", header.replace("²", "^2"))
    header = re.sub(r"\\leq?(?![a-z])|≤", "<=", header)
    return " ".join(re.sub(r"[${}\\]", "", spelled(header)).strip("#: ").split())


def _named(text: str, names: Iterable[str]) -> str | None:
    """The name that is meant, whatever the spacing, and whatever the letter case if that leaves one."""
    for fold in (str, str.casefold):
        found = [name for name in names if fold(_squeezed(spelled(name))) == fold(_squeezed(text))]
        if len(found) > 1:
            raise InputError(
                f"The header '{text}' is ambiguous: it may be {found[0]} or {found[1]}. Write one exactly."
            )
        if found:
            return found[0]
    return None


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_-]", "", text)


class Headers:
    """`meanings` says what some headers stand for; an empty meaning leaves the column out."""

    def __init__(self, model: Model, meanings: Mapping[str, str]) -> None:
        self.model, self.meanings, scope = model, meanings, Scope(model, {})
        declared = model.statement.parameters()
        self.parameters = {name: name for name in (*model.parameters, *scope.free_numbers, *scope.free_laws, "method")}
        self.parameters |= {name: name for name in (*declared, *model.statement.options())}
        for name, parameter in declared.items():
            if name not in model.parameters or parameter.symbol not in self.parameters:
                self.parameters[parameter.symbol] = name
        self.measures = list(model.statement.measures())

    def of(self, row: SheetRow) -> list[Column]:
        columns = [self._column(entry.shown) for entry in row.entries]
        # A column may also give the argument of a measure, as j does in queue.pmf(j).
        arguments = " ".join(column.name.partition(".")[2].partition("(")[2] for column in columns)
        variables = sorted(set(re.findall(r"(?<![\w.])[A-Za-z]\w*", arguments)))
        for place, column in enumerate(columns):
            if column.role == "unknown" and (name := _named(_plain(column.header), variables)):
                columns[place] = Column("parameter", name, column.header)
        return columns

    def _column(self, header: str) -> Column:
        text = _plain(header)
        if given := _named(text, {_plain(key) for key in self.meanings}):
            text = next(meaning for key, meaning in self.meanings.items() if _plain(key) == given)
            if not text:
                return Column("ignored", "", header)
        if text in self.measures and not isinstance(self.model.statement, Equations):
            return Column("parameter" if text in self.parameters else "measure", text, header)
        if name := _named(text, self.parameters):
            return Column("parameter", self.parameters[name], header)
        measure = self._measure(text) if 0 < len(text) < 200 else None
        return Column("measure", measure, header) if measure else Column("unknown", "", header)

    def _measure(self, text: str) -> str | None:
        if name := _named(text, self.measures):
            return name
        for pattern, kind in _USUAL:
            if (match := re.fullmatch(pattern, text, re.IGNORECASE)) and (name := self._quantity(match["name"])):
                parts = match.groupdict()
                kind = kind or _RELATIONS.get(parts.get("relation", "")) or parts["kind"].lower()
                argument = re.sub(r"(?<=\d),(?=\d)", ".", (parts.get("argument") or "").replace(" ", ""))
                argument = _named(argument, self.parameters) or argument if argument.isalpha() else argument
                return f"{name}.{kind}" + (f"({argument})" if argument else "")
        return self._quantity(text) if re.match(r"(cov|corr)\(", text) else None

    def _quantity(self, text: str) -> str | None:
        if name := _named(text, self.measures):
            return name
        if isinstance(self.model.statement, Equations) and "(" in text:
            with suppress(WorkbenchError):
                self.model.statement[text.strip()]
                return text.strip()
        return None

    def locate(self, readings: Sequence[Sheet]) -> tuple[Sheet, list[Column]] | None:
        """The rows below the header, in the reading whose header has the most known columns."""
        best, score = None, (0, 0)
        for sheet in readings:
            for place, row in enumerate(sheet.rows[:_SEARCHED_ROWS]):
                columns = self.of(row) if len(row.entries) <= limits.TABLE_COLUMNS else []
                known = sum(column.role != "unknown" for column in columns)
                strange = sum(column.role == "unknown" and column.header != "" for column in columns)
                # A title that happens to name a measure must not win over a real header.
                merit = (known - strange // 3 * (sheet is readings[-1] and len(readings) > 1), -strange)
                if known and merit > score:
                    best, score = (sheet._replace(rows=sheet.rows[place + 1 :]), columns), merit
        return best

    def unknown(self, header: str) -> InputError:
        examples = [f"{name}.{kind}" for name in self.model.statement.headline() for kind in ("mean", "variance")]
        error = unknown_name("column", header, dict.fromkeys([*self.parameters, *examples]))
        return InputError(
            f"{error}\nOr say what it is with --column '{header}=MEASURE', or skip it with --column '{header}='."
        )

"""Writes docs/catalogue.md from the models. A guarantee is found by running a reference case."""

import inspect
import json
import re
from functools import cache
from pathlib import Path

import workbench as wb
from workbench.display.summaries import label
from workbench.errors import WorkbenchError
from workbench.models import families
from workbench.numeric.evaluation import is_rigorous

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "catalogue.md"
INTRODUCTION = """# The catalogue

`make catalogue` writes this page from the models; do not edit it. `workbench models NAME` prints one model.

A parameter with no value becomes the symbol or unspecified law shown, unless it is optional. The symbol may stand for
the name: `s=10` for `capacity=10`. A measure that ends in `_n` takes a number there. A model that is stated by system
equations or rates also takes the methods [`moments` and `simulate`](simulation.md).

Each [guarantee](numbers.md#digits-and-guarantees) was found by running the default method on the model's example.
`proved` here includes `exact`. Other input can lower it, as a law given by an endless pmf formula does, so every value
carries its own. The distribution function of a time can be `estimated` where its moments are proved, and
`asymptote()` always is.
"""


@cache
def example(name):
    """The shortest reference case that names no method. Those on soundness are extreme on purpose."""
    paths = sorted(path for path in (ROOT / "tests/cases").glob("*.json") if path.stem != "soundness")
    cases = [case for path in paths for case in json.loads(path.read_text())]
    own = [case["parameters"] for case in cases if case["model"] == name]
    assert own, f"{name} needs a reference case in tests/cases."
    best = min(own, key=lambda values: (values.get("method", "exact") != "exact", len(json.dumps(values))))
    return {key: value for key, value in best.items() if key not in ("method", "threshold", "terms")}


def measured_guarantee(name):
    """That of the first measure, which is computed, and the names of those that the engine holds to be less sure."""
    model = wb.model(name, **example(name))
    solution = model.solve(6)
    first = solution.value(solution.default_measures()[0])
    level = "proved" if first.guarantee == "exact" else first.guarantee
    others = {"estimated": [], "approximate": []}
    for measure in model.statement.measures():
        member = re.sub(r"_n$", "_1", measure)
        try:
            found = model.statement[member]
            rigorous = is_rigorous(found.source.handle if isinstance(found, wb.Law) else found)
            approximate = model.statement.approximates(member) and not first.approximation
        except WorkbenchError:
            continue
        if approximate or (level == "proved" and not rigorous):
            others["approximate" if approximate else "estimated"].append(f"`{measure}`")
    exceptions = [f"{kind}: {', '.join(names)}" for kind, names in others.items() if names]
    return "; ".join([f"an approximation, whose own value is {level}" if first.approximation else level, *exceptions])


def recorded_guarantee(name):
    found = re.search(rf"^### {name}\n.*?^Guarantee: (.*?)\.$", PAGE.read_text(), re.MULTILINE | re.DOTALL)
    return found[1] if found else "not yet measured"


def prose(words):
    return re.sub(r"([*<|])", r"\\\1", " ".join(words.split()))


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def section(entry, guarantee):
    parameters = [[f"`{key}`", f"`{one.symbol}`", prose(one.description)] for key, one in entry.parameters().items()]
    parameters += [[f"`{key}`", "optional", prose(one.description)] for key, one in entry.options().items()]
    measures = [[f"`{key}`", prose(words)] for key, words in entry.described_measures().items()]
    try:
        dynamics = entry({}).dynamics
    except WorkbenchError:
        dynamics = entry(example(entry.name)).dynamics
    equations = [line.strip() for line in re.split(r"[;\n]", dynamics.text) if line.strip()]
    methods = f"Methods: {', '.join(f'`{method}`' for method in entry.methods)}." if entry.methods else ""
    return [
        f"### {entry.name}",
        *map(prose, inspect.getdoc(entry).split("\n\n")),
        "\n".join(["```", *equations, "```"]),
        table(["Parameter", "Symbol", "Meaning"], parameters),
        f"<details><summary>Measures</summary>\n\n{table(['Measure', 'Meaning'], measures)}\n\n</details>",
        methods,
        f"Example: {', '.join(f'`{key}={label(value)}`' for key, value in example(entry.name).items())}.",
        f"Guarantee: {guarantee}.",
    ]


def page(guarantee_of):
    guarantees = {entry.name: guarantee_of(entry.name) for family in families() for entry in family.ENTRIES}
    index, sections = [], []
    for family in families():
        sections += [f"## {family.__name__.rpartition('.')[2].capitalize()}", prose(inspect.getdoc(family))]
        for entry in family.ENTRIES:
            first, *exceptions = guarantees[entry.name].split("; ")
            summary = prose(inspect.getdoc(entry).split("\n\n")[0])
            index.append([f"[`{entry.name}`](#{entry.name})", first + ", with exceptions" * bool(exceptions), summary])
            sections += section(entry, guarantees[entry.name])
    blocks = [INTRODUCTION.strip(), table(["Model", "Default method", "System"], index), *sections]
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(measured_guarantee))

"""The verdicts on the sources stay as recorded, and no misprint in a true formula goes unnoticed.

A sample of the claims is run, and of their mutations. `make audit` runs every claim, and EVERY_MUTATION=1 every
mutation, which takes hours.
"""

import itertools
import os
import random

import pytest
import sympy as sp

import workbench as wb
from derivations import errata
from derivations.audit import Estimate, Formula, entries
from workbench.checking.deadline import Deadline
from workbench.checking.judging import judge
from workbench.checking.repairs import edits, mutations

ENTRIES = list(entries())
QUICK = [entry for entry in ENTRIES if not entry.claim.long]
FILES = [list(group) for _, group in itertools.groupby(QUICK, lambda entry: entry.module)]
SAMPLE = [random.Random(0).choice(own) for own in FILES]
MUTATED = ("bulk-service", "discrete-dg1", "geo-g1", "finite-discrete")
FORMULAS = [
    entry
    for entry in (ENTRIES if os.environ.get("EVERY_MUTATION") else SAMPLE)
    if isinstance(entry.claim, Formula) and not isinstance(entry.claim, Estimate) and entry.audit.model.name in MUTATED
]
POINT = {"z": "3/7", "s": 3, "p": "2/7", "lambda": "5/7", "i": 2, "j": 3, "k": 4}
LAWS = {"A": "[3/7, 1/7, 1/7, 1/7, 0, 1/7]", "E": "[5/7, 1/7, 1/7]", "S": "[0, 3/5, 1/5, 0, 1/5]"}


@pytest.mark.parametrize("entry", SAMPLE, ids=str)
def test_the_verdict_is_the_one_on_record(entry):
    finding = entry.claim.run(entry.audit)
    assert finding.verdict == entry.claim.verdict, finding.evidence


def test_the_lists_are_up_to_date():
    assert errata.CHECKED.read_text(encoding="utf-8") == errata.checked(ENTRIES), "run: make errata"
    text, faults = errata.ERRATA.read_text(encoding="utf-8"), [entry for entry in ENTRIES if entry.claim.faulty]
    assert text.count("\n### ") == len(faults) and all(errata.heading(entry) in text for entry in faults)


def without_negative_indices(expression, values):
    """With its sums written out, and P(A = j) = 0 for j < 0."""
    expression = expression.xreplace({sp.Symbol(name): sp.Integer(values[name]) for name in "sk"})

    def written_out(term, span):
        index, low, high = span
        if not (low.is_Integer and high.is_Integer):
            return sp.Sum(term, span)
        return sp.Add(*(term.xreplace({index: sp.Integer(value)}) for value in range(low, high + 1)))

    expression = expression.replace(lambda node: isinstance(node, sp.Sum), lambda node: written_out(*node.args[:2]))
    return expression.replace(lambda node: getattr(node, "name", "") == "a_" and node.args[0].is_negative, lambda _: 0)


def without_the_zero_at_one(product):
    term, (index, low, high) = product.args[:2]
    return sp.Product(term, (index, 1, high)) if (term, low) == (sp.Function("z_")(index), 0) else product


def value_by_the_engine(model, expression):
    """At one general point, by `Derivation.evaluate`, which shares no code with the checker. None if it has none."""
    values = LAWS | POINT
    statement = model.filled(values).statement
    for name, parameter in statement.parameters().items():
        values[parameter.symbol] = getattr(statement, name)
    values |= {name: statement[name] for name in statement.measures() if name in str(expression) and name != "load"}
    if expression.has(sp.Function("a_")):
        expression = without_negative_indices(expression, values)
    expression = expression.replace(lambda node: isinstance(node, sp.Product), without_the_zero_at_one)
    try:
        evaluate = wb.evaluate if "customer" in model.parameters else model.derive().evaluate
        return evaluate(expression, digits=30, **values)
    except wb.WorkbenchError:
        return None


@pytest.mark.parametrize("entry", FORMULAS, ids=str)
def test_every_mutation_that_changes_the_value_is_refuted(entry):
    audit, claim = entry.audit, entry.claim
    true = claim.check(audit, claim.corrected or claim.printed)
    assert true.verdict in ("proved", "agrees")
    chosen = list(edits(true._formula))
    if not os.environ.get("EVERY_MUTATION"):
        chosen = random.Random(0).sample(chosen, min(len(chosen), 16))
    refuted = 0
    for change, mutant in mutations(true._formula, chosen):
        verdict = judge(true._subject, mutant.expression, Deadline(600)).verdict
        refuted += verdict == "refuted"
        if verdict != "refuted":
            value = value_by_the_engine(claim.model or audit.model, mutant.expression)
            if verdict == "undecided" and value is None:
                continue
            original = value_by_the_engine(claim.model or audit.model, true.expression)
            assert value is not None and abs(value - original) < 1e-25, f"{verdict}: {change}"
    assert refuted

"""Whatever is typed ends in a result or in a message. FUZZ_ROUNDS sets how much damaged text is tried."""

import functools
import os
import random
import re
import signal
import subprocess
import sys

import pytest

import workbench as wb
from workbench.models import CATALOGUE

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
QUEUE = "X' = max(X - 1, 0) + A"
EQUATIONS = [
    "X' = max(X - 2, 0) + sum(min(X, 2), A) if X > 0 else A",
    "X' = max(X - J, 0) + A; J' = 1 - J",
    "X' = min(floor(X/2) + poisson(1/2 * A), 5)",
    "X -> X + 1 at 1/2; X -> X - 1 at min(X, 2)",
    "repeat 2: X' = X + A; repeat 3: X' = max(X + A - 1, 0); then: X' = X",
    "X(z)*(z - A(z)) = X(0)*(z - 1)*A(z)",
]
LAWS = [
    "mixture([1/3, 2/3], [poisson(1/2), 1 + binomial(3, 0.1)])",
    "exp(0.4*(z**2 - 1))/(2 - z)",
    "geometric(mean=3/2, start=1)",
    "pmf(1/k**2, start=1, stop=5, normalise=true)",
    "hyperexponential([1/2, 1/2], [1, 3])",
    "exp(-s)*(1 + s/2)**-1.5",
    "[1/2, 0, 0.5]",
    "discrete_fit(2, 9)",
    "h2(4, mean=2)",
]
FORMULAS = [
    r"A'(1) + \frac{A''(1)}{2(1 - A'(1))}",
    "mu_A/2 + sigma_A**2/(2*(1 - mu_A))",
    r"\sum_{k=0}^{2} \mathbb{E}[A^k]",
]
TEXT = r"""0 1 -1 0.5 1e9 z s k X X' A oo I ( ) [ ] { } , ; : = == ** / - + * if else at -> max sqrt log ^ _ \ " . é"""
WORDS = [*TEXT.split(), " "]


def damaged(chance, text):
    tokens = re.findall(r"\\?\w+'*|\*\*|->|\S|\s", text)
    for _ in range(chance.randint(1, 2)):
        place = chance.randrange(len(tokens))
        numeric = [index for index, token in enumerate(tokens) if token.isdigit()]
        if numeric and chance.random() < 0.4:
            tokens[chance.choice(numeric)] = chance.choice(
                ["0", "(-1)", "(1/2)", "z", "X", "A", "b", "sqrt(-1)", "[1]"]
            )
        else:
            tokens[place : place + chance.randint(0, 1)] = chance.choice(
                [[], [chance.choice(WORDS)], [chance.choice(tokens)]]
            )
    return "".join(tokens)


READERS = {
    "equations": (
        EQUATIONS,
        lambda text: wb.model(text, **({"A": "[3/4, 1/4]"} if "A" in text else {})).solve(5).to_json(),
    ),
    "laws": (LAWS, lambda text: wb.law(text).solve(5).mean),
    "formulas": (FORMULAS, lambda text: wb.check(wb.model(QUEUE), "X.mean", text, seconds=0.05)),
}


@pytest.mark.parametrize("reader", READERS)
def test_damaged_text(reader):
    (texts, read), chance, refused, crashes = READERS[reader], random.Random(ROUNDS), 0, []
    for _ in range(ROUNDS):
        text = damaged(chance, chance.choice(texts))
        try:
            read(text)
        except wb.WorkbenchError:
            refused += 1
        except Exception as error:
            crashes.append(f"{text}: {error!r}")
    assert not crashes, "\n".join(crashes)
    assert 0 < refused < ROUNDS


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_model_refuses_values_of_the_wrong_kind(name):
    for parameter in CATALOGUE[name].parameters():
        for value in ("-1", "[[-1]]", "1/0", {"a": 1}, float("nan")):
            with pytest.raises(wb.InputError):
                wb.model(name, **{parameter: value}).solve()
        with pytest.raises(wb.InputError, match=f"Did you mean {parameter}"):
            wb.model(name, **{f"{parameter}e": 1})


@pytest.mark.parametrize(
    ("text", "law"),
    [
        (QUEUE, "z**(9**9**9)"),
        (QUEUE, "(" * 5000 + "z" + ")" * 5000),
        (QUEUE, "[" * 5000 + "1" + "]" * 5000),
        (QUEUE, "-" * 5000 + "z"),
        (QUEUE, "exp(" * 90 + "9" + ")" * 90),
        (QUEUE, "((1 + z)/2)**(10**9)"),
        (QUEUE, "binomial(10**12, 10**-13)"),
        (QUEUE, "uniform(0, 10**9)"),
        (QUEUE, "factorial(10**9)*z"),
        (QUEUE, "z + " * 100_000 + "z"),
        (QUEUE, "1e999999999"),
        ("X' = max(X - 10**9, 0) + A", "poisson(1)"),
        ("X' = min(X + A, 10**9)", "poisson(1)"),
        ("X' = 10**10**10*A", "poisson(1)"),
        ("X' = " + "max(" * 5000 + "A" + ", 0)" * 5000, "poisson(1)"),
    ],
    ids=lambda text: text[:24],
)
def test_input_past_a_limit_is_refused(text, law):
    with pytest.raises(wb.InputError):
        wb.model(text, A=law).solve().to_json()


def test_text_is_never_run(tmp_path):
    witness = tmp_path / "witness"
    code = f"__import__('pathlib').Path({str(witness)!r}).touch()"
    (tmp_path / "model.toml").write_text(f'equations = "{QUEUE}"\nA = """{code}"""')
    (tmp_path / "table.csv").write_text(f'A,X.mean\n"{code}",1\n')
    attempts = [
        lambda: wb.model(f"X' = {code}"),
        lambda: wb.model(QUEUE, A=code),
        lambda: wb.model(tmp_path / "model.toml"),
        lambda: wb.model(QUEUE, A="poisson(0.5)").solve()[f"X.tail({code})"],
        lambda: wb.check(wb.model(QUEUE), "X.mean", code),
        lambda: wb.check(wb.model(QUEUE), "X.mean", "r", where={"r": code}),
        lambda: wb.check_table(wb.model(QUEUE), tmp_path / "table.csv"),
        lambda: wb.evaluate(code),
        lambda: wb.Poisson(code),
    ]
    for attempt in attempts:
        with pytest.raises(wb.InputError):
            attempt()
    assert not witness.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_an_interrupt_stops_a_long_computation():
    cycle = ["subcycle_lengths=[2000]", "on_lengths=[1500]", "p=0.7", "-m", "sojourn_time.variance"]
    command = [sys.executable, "-m", "workbench", "solve", "periodic-service", *cycle]
    # A job in the background inherits an ignored SIGINT.
    listening = functools.partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=listening
    ) as process:
        assert process.stderr.readline().startswith("Solving")
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=120)
    assert (process.returncode, output) == (130, "")
    assert "Traceback" not in errors


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("X' = (X - 1)^+ + A", r"max\(a, 0\)"),
        ("X' = [X - 1]^{+} + A", r"max\(a, 0\)"),
        ("X' = max(X - ((c - 1)^+ + 1), 0) + A", r"max\(a, 0\)"),
        ("X_{n+1} = max(X_n - 1, 0) + A_n", "X' for the next state"),
    ],
)
def test_the_notation_of_books_gets_advice(text, advice):
    with pytest.raises(wb.InputError, match=advice):
        wb.model(text)

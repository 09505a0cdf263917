"""The tables are for M/M/1 with service rate 1: the mean is a/(1 - a), and the variance a/(1 - a)^2."""

from fractions import Fraction

import openpyxl
import pytest

import workbench as wb
from workbench.checking.printed import read_printed

MM1 = wb.model("mg1", service="exponential(1)")
CLEAN = "lambda,queue.mean,queue.variance\n0.25,0.333,0.445\n0.4,0.667,1.111\n0.7,2.333,7.87\n"
VERDICTS = ["correct", "last-digit", "correct", "correct", "correct", "wrong"]
TABULAR = r"""\begin{table}\caption{M/M/1 \& more}
\begin{tabular}{@{}l|rr@{}} \toprule
\multicolumn{3}{c}{Exact values} \\
$\lambda$ & $\mathbb{E}[\text{queue}]$ & Var(queue) \\ \midrule % a comment & more
$\frac{1}{4}$ & .333 & $4.45 \cdot 10^{-1}$ \\
0.4 & \textbf{0.667} & 1.111 \\[2pt] \hline
0.7 & 2.333 & 7.87 \\ \bottomrule
\end{tabular}\end{table}"""


@pytest.fixture
def checked(tmp_path):
    def run(content, model=MM1, **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return wb.check_table(model, path, **options)

    return run


def outcome(result):
    return [(cell.row, cell.measure, cell.verdict) for cell in result.cells]


EXPECTED = [(n // 2 + 1, ("queue.mean", "queue.variance")[n % 2], verdict) for n, verdict in enumerate(VERDICTS)]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-8-sig"),
        CLEAN.encode("utf-16-be"),
        (
            "Größe der Warteschlange\n\n"
            + CLEAN.replace(",", ";")
            .replace("0.", "0,")
            .replace("1.1", "1,1")
            .replace("2.3", "2,3")
            .replace("7.8", "7,8")
        ).encode("cp1252"),
        CLEAN.replace("lambda,queue.mean,queue.variance", " Arrival Rate , QUEUE MEAN,Queue_Variance "),
        "Table 1, queue.mean\n,,\n" + CLEAN.replace("\n", ",\n,,\n") + "Source: a book\n",
        CLEAN.replace("0.333", ".333").replace("0.25", "1/4").replace("0.667", '"6.67E-01"'),
        CLEAN.replace(",", "   "),
        "| λ | queue.mean | queue.variance |\n|---|---|---|\n"
        + "".join(f"|{line.replace(',', '|')}|\n" for line in CLEAN.split()[1:]),
        "".join(f"{line},{remark}\n" for line, remark in zip(CLEAN.split(), ["Remarks", "light", "", "heavy"])),
        TABULAR,
    ],
    ids=range(12),
)
def test_every_way_of_saving_gives_the_same_result(checked, content):
    assert outcome(checked(content)) == EXPECTED


def test_a_workbook_is_read_at_the_precision_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Title"],
        [],
        CLEAN.split()[0].split(","),
        [0.25, 0.33341, 0.445],
        ["0,4", 0.667, "1,111"],
        [0.7, 2.333, 7.87],
    ):
        book.active.append(row)
    book.active["B4"].number_format, book.active["A4"].number_format = "0.000", "0.0"
    book.save(tmp_path / "table.xlsx")
    assert outcome(wb.check_table(MM1, tmp_path / "table.xlsx")) == EXPECTED


@pytest.mark.parametrize(
    ("printed", "verdict"),
    [
        ("0.12", "correct"), ("0.13", "correct"), ("0.11", "last-digit"), ("0.14", "last-digit"), ("0.15", "wrong"),
        ("0.1250", "correct"), ("0.1252", "wrong"), ("1/8", "correct"), ("1/9", "wrong"), ("12.5%", "correct"),
        ("0", "correct"), ("inf", "wrong"), ("0.125" + "0" * 40 + "1", "last-digit"),
    ],
)  # fmt: skip
def test_a_cell_is_judged_at_its_own_precision(checked, printed, verdict):
    assert checked(f"lambda,queue.tail(2)\n0.5,{printed}\n").cells[0].verdict == verdict


@pytest.mark.parametrize(
    ("text", "marks", "value", "unit"),
    [
        ("1,234", ",", "1.234", "0.001"), ("1,234", ".", "1234", "1"), ("1.234,50", "", "1234.5", "0.01"),
        ("1 234.5", "", "1234.5", "0.1"), ("−4.2×10⁻³", "", "-0.0042", "0.0001"),
        ("0.123 456*", "", "0.123456", "1e-6"), ("1½", "", "3/2", "0"), ("5.", "", "5", "1"),
    ],
)  # fmt: skip
def test_printed_numbers(text, marks, value, unit):
    assert read_printed(text, set(marks)) == (Fraction(value), Fraction(unit))


def test_columns_may_be_laws_arguments_or_symbols_in_laws(checked):
    laws = "s,A,E[X],P(X=0)\n1,binomial(2, 1/4),0.625,0.500\n1,[1/2, 1/2],0.500,-\n"
    assert [cell.verdict for cell in checked(laws, wb.model("X' = max(X - s, 0) + A")).cells] == ["correct"] * 3
    assert checked("j,queue.pmf(j)\n0,0.50\n2,0.125\n", MM1.with_values(arrival_rate="1/2"))
    assert checked("capacity,rho,queue.mean\n1,0.5,0.750\n", wb.model("bulk-service", arrivals="poisson(rho*s)"))
    # With two places and A(z) = (1 + z)/2, the kernel z^2 - A(z) has the zero -1/2.
    assert checked("root_index,root_real\n1,-0.500\n", wb.model("bulk-service", capacity=2, arrivals="[1/2, 1/2]"))
    assert checked("rate,L,old\n0.5,1.00,7\n", columns={"rate": "lambda", "L": "queue.mean", "old": ""})


@pytest.mark.parametrize(
    ("rows", "pattern"),
    [
        ("0.25,0.444,0.333\n0.4,1.111,0.667", "queue.mean and queue.variance are swapped."),
        ("0.25,0.333,0.444\n0.4,1.111,0.667", "are swapped in row 2."),
        ("0.25,0.667,0.444\n0.4,1.333,1.111", "constant factor of 2."),
        ("0.25,1.333,0.444\n0.4,1.667,1.111", "plus 1."),
        ("0.25,0.333,0.667\n0.4,0.667,1.054", "square root"),
        ("0.4,0.666,1.111\n0.7,2.333,7.777", "cut off instead of rounded"),
        ("0.25,0.391,0.444\n0.4,0.613,1.111", None),
    ],
)
def test_patterns(checked, rows, pattern):
    found = checked(f"lambda,queue.mean,queue.variance\n{rows}\n").patterns
    assert [pattern in words for words in found] == [True] * (pattern is not None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lambda;queue.mean\n1/2;1,000\n", "ambiguous"),
        ("lambda,queue.mean\n0,5,1,0\n", "decimal commas"),
        ("lambda,queue.mean\n0.5,1.0\n,2.0\n", "Line 3, column lambda: The cell is empty"),
        ("lambda,queue.mean\n0.5,1.O\n", "not a number"),
        ("lambda,queue.mean\n#DIV/0!,1.0\n", "no value for a parameter"),
        ("lambda,queue.mean,queue.varaince\n0.5,1.0,2.0\n", "Did you mean queue.variance"),
        ("lambda,queue.mean,E[queue]\n0.5,1.0,1.0\n", "Two columns"),
        ("lambda,queue.mean\n2,1.0\n", r"Row 1 \(line 2\): Unstable"),
        ("0.5,1.0\n", "no header"),
        ("lambda,queue.mean\n", "no number"),
        (b"\x01\x02\0\0\x03", "not a text file"),
        (TABULAR * 2, "2 tables"),
    ],
)
def test_an_ambiguity_or_a_fault_is_named(checked, content, message):
    with pytest.raises(wb.InputError, match=message):
        checked(content)


def test_the_decimal_mark_can_be_given(checked):
    assert checked("lambda;queue.mean\n1/2;1,000\n", decimal="comma")
    assert not checked("lambda;queue.mean\n1/2;1,000\n", decimal="point")


def test_a_formula_without_a_stored_value_is_not_passed_over(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "X.mean"], [0.5, 0.75], [0.25, "=1/3"]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    with pytest.raises(wb.InputError, match=r"B3 .* formula"):
        wb.check_table(wb.model("X' = max(X - 1, 0) + A", A="poisson(a)"), tmp_path / "table.xlsx")

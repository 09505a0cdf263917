"""What a notebook shows for each kind of object."""

import subprocess
import sys
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

import workbench as wb
from workbench.display.tables import Marked, Table, Typed
from workbench.models import CATALOGUE


def words_in(page):
    tags, words, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), words.append
    parser.feed(page)
    return tags, "".join(words)


@pytest.mark.parametrize("kind", [str, Typed, Marked])
@pytest.mark.parametrize("text", ["<img src=x> & *a* _b_ c", "a | b `c` ~~d~~ e", r"$x$ \(y\) [z](w) &lt; a"])
def test_text_stays_text_in_markdown(kind, text):
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(Table(["h"], [[kind(text)]]).markdown())
    tags, words = words_in(page)
    assert text in words and not tags & {"img", "em", "a", "s"}


def test_a_solution_shows_true_digits_and_their_guarantee():
    solution = wb.model("bulk-service", capacity=10, arrivals="poisson(9)").solve(digits=10)
    for shown in (solution, solution["queue"]):
        assert "queue.mean12.10123845proved" in words_in(shown._repr_html_())[1]


def test_a_solution_that_cannot_be_had_says_why():
    solution = wb.model("X' = max(X - 1, 0) + A; Y' = max(Y - C, 0) + X", A="poisson(1/4)", C="poisson(2)").solve()
    assert "method=chain" in solution._repr_html_()


def test_a_model_shows_what_is_open():
    shown = wb.model("bulk-service", s=3)._repr_markdown_()
    assert "X' = max(X - s, 0) + A" in shown and "| `capacity` | `s` | 3 |" in shown and "| `A` | open |" in shown


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_model_shows_its_parameters(name):
    model = wb.model(name)
    assert all(f"`{parameter}`" in model._repr_markdown_() for parameter in model.statement.parameters())


@pytest.mark.lab
def test_quantities_complete_with_tab():
    from IPython.core.completer import provisionalcompleter
    from IPython.core.interactiveshell import InteractiveShell

    model = wb.model("geo-g1", arrivals="poisson(0.1)", service=3)
    shell = InteractiveShell(user_ns={"solution": model.solve(), "derivation": model.derive()})
    typed = {'solution["soj': "sojourn_time", 'solution["queue"].qua': "quantile", 'derivation["queue"].pg': "pgf"}
    with provisionalcompleter():
        for start, wanted in typed.items():
            assert wanted in [found.text for found in shell.Completer.completions(start, len(start))]


def test_solving_and_showing_load_no_plotting_library():
    script = """
import sys, workbench as wb
wb.model("bulk-service", capacity=2, arrivals="poisson(1)").solve()._repr_html_(), wb.sweep, wb.explore
print([name for name in ("matplotlib", "IPython", "ipywidgets", "dask", "distributed") if name in sys.modules])"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_a_value_formats_as_a_float_with_true_digits_only():
    third = wb.evaluate("1/3", 8)
    assert f"{third} {third:.3f} {third:>12} {third:.2e} {third:.1%}" == "0.33333333 0.333   0.33333333 3.33e-1 33.3%"
    assert f"{wb.evaluate('1/4', 3):.6f} {wb.evaluate('exp(-1000)', 8):.2e}" == "0.250000 5.08e-435"
    with pytest.raises(wb.InputError, match="8 digits"):
        f"{third:.9f}"

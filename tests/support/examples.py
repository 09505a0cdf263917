"""Runs the examples on a page of the manual. As a script, it does so with whatever workbench is installed."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import workbench

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def assert_python_examples(page):
    text, names = "\n".join(blocks(page, "pycon")), {"wb": workbench, "__name__": "manual"}
    example = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(example)
    assert outcome.attempted and not outcome.failed


def assert_command_examples(page, folder, program=(sys.executable, "-m", "workbench")):
    for example in re.split(r"^\$ workbench ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        run = subprocess.run([*program, *shlex.split(command)], capture_output=True, text=True, cwd=folder)
        # On a slow machine there are lines of progress too.
        shown = run.stdout + re.sub(r"^\w+ing: .*\d+/\d+\n", "", run.stderr, flags=re.MULTILINE)
        assert doctest.OutputChecker().check_output(expected, shown, FLAGS), shown


if __name__ == "__main__":
    assert Path(workbench.__file__).is_relative_to(sys.prefix), workbench.__file__
    assert_python_examples(Path(sys.argv[1]))
    assert_command_examples(Path(sys.argv[1]), ".", [Path(sys.executable).with_name("workbench")])

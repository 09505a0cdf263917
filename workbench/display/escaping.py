"""Text that stays text in LaTeX and in Markdown."""

import re

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
          ">": r"\textgreater{}", "|": r"\textbar{}", "'": r"\textquotesingle{}", "é": r"\'e", "ő": r"\H{o}",
          "±": r"$\pm$"}  # fmt: skip
# A notebook looks for mathematics before it reads Markdown, and takes no backslash as an escape for a dollar sign.
_MARKDOWN = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "$": "<span>$</span>", "\\": "<span>&#92;</span>",
             "]": "&#93;"}  # fmt: skip


def latex_words(words: str) -> str:
    def escape(match: re.Match[str]) -> str:
        return _LATEX.get(match[0]) or ("\\" + match[0] if " " < match[0] <= "~" else f"[U+{ord(match[0]):04X}]")

    return re.sub(r"[\\~^<>|'&%$#_{}]|[^\t\n -~]", escape, words)


def markdown_words(words: str) -> str:
    return re.sub(r"[<>&$\\*_`~]|\](?=\()", lambda match: _MARKDOWN.get(match[0], "\\" + match[0]), words)


def code_span(words: str) -> str:
    """Between more backticks than the text itself has in a row."""
    fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
    gap = " " * (len(fence) > 1)
    return fence + gap + " ".join(words.split()) + gap + fence

"""Tables as text, Markdown and LaTeX. Cells are always text, never markup."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tabulate import tabulate

_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    # After the `\\` that ends a row, a bare `[` or `*` would be read as its argument.
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"}
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def number(value: float | None, digits: int = 3) -> str:
    return "-" if value is None else f"{value:,.{digits}f}"


def render(tables: Iterable[Table], notes: Iterable[str], style: str) -> str:
    """`style` is text, markdown or latex."""
    parts = []
    for title, header, rows in tables:
        header, *rows = [[_escaped(cell, style) for cell in row] for row in (header, *rows)]
        layout = {"text": "simple", "markdown": "github", "latex": "latex_raw"}[style]
        body = tabulate(rows, header, layout, disable_numparse=True)
        heading = {"text": "{}\n", "markdown": "**{}**\n\n", "latex": "% {}\n"}[style]
        parts.append(heading.format(_escaped(title, style)) + body)
    lines = [_CONTROL.sub(" ", note) for note in notes]
    if style == "markdown":
        return "\n\n".join([*parts, *(_escaped(line, style) for line in lines)])
    return "\n\n".join([*parts, "\n".join(("% " if style == "latex" else "") + line for line in lines)])


def _escaped(text: str, style: str) -> str:
    text = _CONTROL.sub(" ", text)
    if style == "markdown":
        return _MARKDOWN.sub(r"\\\g<0>", text)
    return text.translate(_LATEX) if style == "latex" else text

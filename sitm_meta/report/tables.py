"""A table, as text, CSV, Markdown or LaTeX. Users' names stay text in each."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sitm_meta.files.text import printable
from sitm_meta.files.writing import csv_text

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def money(value: float) -> str:
    """A cost."""
    return f"{value:,.2f}"


def percent(value: float) -> str:
    """A share."""
    return f"{value:z.2%}"


def p_value(value: float) -> str:
    """A p-value."""
    return f"{value:.2g}"


class Column(NamedTuple):
    """``show`` formats a number; without it the column holds text. ``absent`` stands in for None."""

    title: str
    show: Callable[[float], str] | None = None
    absent: str = "-"
    interval: bool = False

    def cell(self, value: Any) -> str:
        """A value as the reader sees it."""
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return self.absent
        if isinstance(value, tuple):
            return " to ".join(dict.fromkeys(map(self.cell, value)))
        if self.show is None or isinstance(value, str):
            return printable(value)
        return "no plan" if math.isinf(value) else self.show(value)

    def raw(self, value: Any) -> list[Any]:
        """A value as CSV cells: full precision, and two for an interval."""
        values = (value or (None, None)) if self.interval else (value,)
        return [None if isinstance(x, float) and math.isnan(x) else x for x in values]


@dataclass(frozen=True)
class Table:
    """Rows of plain values. ``name`` is the stem of its files."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""

    def only(self, *titles: str) -> "Table":
        """The same rows, with just these columns."""
        keep = [i for i, column in enumerate(self.columns) if column.title in titles]
        return Table(self.name, self.title, [self.columns[i] for i in keep], [[r[i] for i in keep] for r in self.rows])

    def cells(self) -> list[list[str]]:
        """The header and the rows, formatted."""
        body = [[column.cell(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]
        return [[column.title for column in self.columns], *body]

    def text(self) -> str:
        """For a terminal."""
        cells = self.cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        aligned = [str.rjust if column.show else str.ljust for column in self.columns]
        lines = ("  ".join(a(cell, w) for a, cell, w in zip(aligned, row, widths, strict=True)) for row in cells)
        return "\n".join(line.rstrip() for line in lines)

    def csv(self) -> str:
        """Shares stay fractions."""
        ends = {False: ("",), True: (" low", " high")}
        header = [column.title + end for column in self.columns for end in ends[column.interval]]
        rows = ([x for c, value in zip(self.columns, row, strict=True) for x in c.raw(value)] for row in self.rows)
        return csv_text(header, rows)

    def markdown(self) -> str:
        """A pipe table, and the note."""
        header, *body = ([_markdown(cell) for cell in row] for row in self.cells())
        rule = ["--:" if column.show else "---" for column in self.columns]
        lines = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))
        return lines + (f"\n{_markdown(self.note)}\n" if self.note else "")

    def latex(self) -> str:
        """A tabular that needs no package, with the note as a comment."""
        header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in self.cells())
        begin = r"\begin{tabular}{" + "".join("r" if column.show else "l" for column in self.columns) + "}"
        comment = f"% {printable(self.title)}. {printable(self.note)}"
        return "\n".join([comment, begin, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def _markdown(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return re.sub(r"[\\`*_|\[\]<>&~$]", lambda match: entities.get(match[0], "\\" + match[0]), printable(text))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in unicodedata.normalize("NFC", text))

"""A table as plain text, CSV, Markdown or LaTeX. In each, a user's label stays text."""

import csv
import io
import re
import textwrap
from dataclasses import dataclass, replace
from typing import NamedTuple


class Measured(NamedTuple):
    value: str
    mcse: str | None  # None for a number that has none

    def __str__(self) -> str:
        return f"{self.value} ({self.mcse})" if self.mcse else self.value


class Size(NamedTuple):
    n: int

    def __str__(self) -> str:
        return f"2^{self.n.bit_length() - 1}"


Cell = str | Measured | Size
_LATEX = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*-"},  # so that \\ takes no argument, and -- makes no dash
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "±": r"$\pm$",
    "−": "$-$",
    "₂": "$_2$",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho"
_GREEK += " varsigma sigma tau upsilon phi chi psi omega"
_LATEX |= {chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split())}
_ROWS_ON_A_PAGE = 40


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[Cell]]
    caption: str = ""
    optional: tuple[str, ...] = ()  # columns that move to the caption if they never vary

    def compact(self) -> "Table":
        keep, caption = [], self.caption
        for i, name in enumerate(self.header):
            values = {str(row[i]) for row in self.rows}
            if name not in self.optional or len(values) != 1:
                keep.append(i)
            elif value := values.pop():
                caption += f" {name}: {value}."
        rows = [[row[i] for i in keep] for row in self.rows]
        return replace(
            self,
            header=[self.header[i] for i in keep],
            rows=rows,
            caption=caption.strip(),
            optional=(),
        )

    def text(self, most: int | None = None) -> str:
        table = self.compact()
        lines = [table.header, *([str(cell) for cell in row] for row in table.rows[:most])]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        shown = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        if hidden := len(table.rows) + 1 - len(lines):
            shown.append(f"… and {hidden:,} more rows")
        return "\n".join([*shown, textwrap.fill(table.caption, 100)]).rstrip()

    def csv(self) -> str:
        """Every column, with each standard error in a column of its own."""
        paired = [isinstance(cell, Measured) and cell.mcse is not None for cell in self.rows[0]]
        writer = csv.writer(out := io.StringIO(), lineterminator="\n")
        names = zip(self.header, paired, strict=True)
        writer.writerow(x for name, pair in names for x in (name, f"{name}_mcse")[: 1 + pair])
        for row in self.rows:
            cells = zip(row, paired, strict=True)
            writer.writerow(x for cell, pair in cells for x in _csv(cell)[: 1 + pair])
        return out.getvalue()

    def markdown(self) -> str:
        table = self.compact()
        lines = [
            table.header,
            ["---"] * len(table.header),
            *(map(_markdown, r) for r in table.rows),
        ]
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return f"{body}\n{_markdown(table.caption)}\n" if table.caption else body

    def latex(self) -> str:
        table = self.compact()
        columns = "".join(
            "p{4cm}" if name == "note" else "l" if isinstance(cell, str) else "r"
            for name, cell in zip(table.header, table.rows[0], strict=True)
        )
        kind = "longtable" if len(table.rows) > _ROWS_ON_A_PAGE else "tabular"
        header: list[Cell] = [name.replace("_", " ") for name in table.header]
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in [header, *table.rows])
        lines = [
            f"% {table.caption}",
            f"% Needs \\usepackage{{booktabs{', longtable' * (kind == 'longtable')}}}.",
            f"\\begin{{{kind}}}{{{columns}}}",
            *(r"\toprule", head, r"\midrule" + r"\endhead" * (kind == "longtable"), *body),
            *(r"\bottomrule", f"\\end{{{kind}}}\n"),
        ]
        return "\n".join(lines)


def _csv(cell: Cell) -> tuple[str, ...]:
    if isinstance(cell, Measured):
        return cell.value, cell.mcse or ""
    if isinstance(cell, Size):
        return (str(cell.n),)
    # A spreadsheet would run these as formulas.
    return (f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell,)


def _markdown(cell: Cell) -> str:
    if not isinstance(cell, str):
        return str(cell)
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", cell)


def _latex(cell: Cell) -> str:
    if isinstance(cell, Size):
        return f"$2^{{{cell.n.bit_length() - 1}}}$"
    if isinstance(cell, Measured):
        number = re.sub(r"e\+?(-?\d+)", r"\\times10^{\1}", str(cell))
        return "$" + number.replace("inf", r"\infty").replace(" ", r"\;") + "$" if number else "--"
    return "".join(_LATEX.get(c, c) for c in cell)

"""A table as plain text, CSV, Markdown, LaTeX or HTML."""

import csv
import html
import io
import textwrap
from dataclasses import dataclass
from itertools import groupby
from os import PathLike
from pathlib import Path

from hurst_mc.core.atomic import write_atomically
from hurst_mc.report.tables.fields import Field, Measured, Noted, as_csv, as_latex, as_markdown

_ROWS_ON_A_PAGE = 40
_SIDE_BY_SIDE = 4  # with more columns than this, a pivot sets standard errors below their values
File = str | PathLike[str] | None


@dataclass(frozen=True, repr=False)
class Table:
    """What `table` gives. Each `to_…` method returns text, and writes it too if given a path.

    Examples
    --------
    >>> print(Table(["H"], [["0.6"]]).to_csv(), end="")
    H
    0.6
    """

    header: list[str]
    rows: list[list[Field]]
    caption: str = ""
    optional: tuple[str, ...] = ()  # columns that move to the caption if they never vary
    csv_only: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()  # for a reader, where they differ from the header
    groups: tuple[str, ...] = ()  # of a pivot: a heading over each column, or none

    def compact(self, most: int | None = None) -> "Table":
        """For a reader: the first `most` rows, with no column that never varies."""
        keep, caption = [], self.caption
        for i, name in enumerate(self.header):
            values = {_plain(row[i]) for row in self.rows}
            noted = any(isinstance(row[i], Noted) and _plain(row[i]) for row in self.rows)
            if name in self.csv_only:
                continue
            if name not in self.optional or len(values) != 1 or noted:
                keep.append(i)
            elif value := values.pop():
                caption += f" {name}: {value}."
        if most is not None and len(self.rows) > most:
            caption = f"… and {len(self.rows) - most:,} more rows. {caption}"
        titles = self.titles or self.header
        return Table(
            [titles[i] for i in keep],
            [[row[i] for i in keep] for row in self.rows[:most]],
            caption.strip(),
            groups=tuple(self.groups[i] for i in keep) if self.groups else ("",) * len(keep),
        )

    @property
    def notes(self) -> dict[str, int]:
        texts = (
            x for row in self.rows for cell in row if isinstance(cell, Noted) for x in cell.notes
        )
        return {text: i for i, text in enumerate(dict.fromkeys(texts), 1)}

    def _marked(self) -> list[list[tuple[Field, str]]]:
        """Each cell, with the numbers of its notes."""
        numbers = self.notes
        return [
            [
                (x.cell, ",".join(str(numbers[note]) for note in x.notes))
                if isinstance(x, Noted)
                else (x, "")
                for x in row
            ]
            for row in self.rows
        ]

    def _flat_header(self) -> list[str]:
        groups = self.groups or [""] * len(self.header)
        return [
            f"{group}: " * bool(group) + x for group, x in zip(groups, self.header, strict=True)
        ]

    def text(self, most: int | None = None) -> str:
        table = self.compact(most)
        lines = [
            table.header,
            *([_with(str(x), marks) for x, marks in row] for row in table._marked()),
        ]
        if any(table.groups):
            before = ("", *table.groups)
            lines.insert(
                0, [x * (x != last) for x, last in zip(table.groups, before, strict=False)]
            )
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        shown = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        shown += textwrap.wrap(table.caption, 100)
        return "\n".join([*shown, *(f"[{i}] {note}" for note, i in table.notes.items())])

    def __repr__(self) -> str:
        return self.text()

    def to_csv(self, path: File = None) -> str:
        """Every column, with each standard error in a column of its own."""
        names = [as_csv(name)[0] for name in self._flat_header()]
        rows = [list(map(as_csv, row)) for row in self.rows]
        paired = [max(map(len, column)) for column in zip(*rows, strict=True)] or [1] * len(names)
        lines = [
            [x for name, k in zip(names, paired, strict=True) for x in (name, f"{name}_mcse")[:k]]
        ]
        lines += [
            [x for cell, k in zip(row, paired, strict=True) for x in (*cell, "")[:k]]
            for row in rows
        ]
        if self.groups and self.notes:  # a pivot's notes are on single cells
            lines[0].append("note")
            for line, row in zip(lines[1:], self.rows, strict=True):
                noted = [
                    (g, x) for g, x in zip(self.groups, row, strict=True) if isinstance(x, Noted)
                ]
                texts = (f"{g}: " * bool(g) + note for g, cell in noted for note in cell.notes)
                line.append(as_csv("; ".join(dict.fromkeys(texts)))[0])
        csv.writer(out := io.StringIO(), lineterminator="\n").writerows(lines)
        return _saved(out.getvalue(), path)

    def to_markdown(self, path: File = None) -> str:
        table = self.compact()
        lines = [list(map(as_markdown, table._flat_header())), ["---"] * len(table.header)]
        lines += [[_with(as_markdown(x), marks) for x, marks in row] for row in table._marked()]
        below = [
            as_markdown(table.caption),
            *(f"[{i}] {as_markdown(x)}" for x, i in table.notes.items()),
        ]
        body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return _saved(body + "".join(f"\n{line}\n" for line in below if line), path)

    def _repr_html_(self) -> str:
        table = self.compact()
        lines = ["".join(f"<th>{html.escape(name)}</th>" for name in table._flat_header())]
        for row in table._marked():
            lines.append(
                "".join(f"<td>{html.escape(str(x))}<sup>{marks}</sup></td>" for x, marks in row)
            )
        below = [table.caption, *(f"{i}: {note}" for note, i in table.notes.items())]
        body = "".join(f"<tr>{line}</tr>\n" for line in lines)
        return f"<table>\n{body}</table>\n<p>{'<br>'.join(map(html.escape, below))}</p>"

    def to_latex(self, path: File = None) -> str:
        """A tabular for booktabs, or a longtable if it has over 40 rows."""
        table = self.compact()
        rows, count = table._marked(), len(table.header)
        left = [all(isinstance(row[i][0], str) for row in rows) for i in range(count)]
        stacked = bool(self.groups) and left.count(False) > _SIDE_BY_SIDE
        body = []
        for before, row in zip([[], *rows], rows, strict=False):
            same = 0  # a pivot names each block of rows once
            while (
                self.groups
                and before
                and left[same]
                and same < count - 1
                and before[same] == row[same]
            ):
                same += 1
            body += [r"\addlinespace"] * (
                bool(self.groups and before) and left.count(True) > 1 and not same
            )
            body += _latex_rows([("", "")] * same + row[same:], stacked)
        head = [
            as_latex(name.replace("_", " ") if not self.titles else name) for name in table.header
        ]
        head = [*_latex_groups(table.groups), " & ".join(head) + r" \\"]
        kind = "longtable" if len(rows) > _ROWS_ON_A_PAGE else "tabular"
        note = (
            rf"\multicolumn{{{count}}}{{@{{}}p{{0.9\linewidth}}}}{{\footnotesize $^{{%d}}$%s}} \\"
        )
        lines = [
            f"% {table.caption}",
            f"% Needs \\usepackage{{booktabs{', longtable' * (kind == 'longtable')}}}.",
            r"{\setlength{\tabcolsep}{4pt}%",
            rf"\begin{{{kind}}}{{{''.join('rl'[x] for x in left)}}}",
            *(r"\toprule", *head, r"\midrule" + r"\endhead" * (kind == "longtable"), *body),
            *(r"\bottomrule", *(note % (i, as_latex(text)) for text, i in table.notes.items())),
            f"\\end{{{kind}}}}}\n",
        ]
        return _saved("\n".join(lines), path)


def _plain(cell: Field) -> str:
    return f"{cell.cell}{''.join(cell.notes)}" if isinstance(cell, Noted) else str(cell)


def _with(text: str, marks: str) -> str:
    return f"{text} [{marks}]".lstrip() if marks else text


def _latex_rows(row: list[tuple[Field, str]], stacked: bool) -> list[str]:
    top, below = [], []
    for cell, marks in row:
        under: str | None = ""
        if stacked and isinstance(cell, Measured) and cell.mcse:
            cell, under = Measured(cell.value, None), cell.mcse
        text = as_latex(cell)
        top.append(text + (rf"\rlap{{$^{{{marks}}}$}}" if text else marks) * bool(marks))
        below.append(rf"\footnotesize ({as_latex(Measured(under, None))})" if under else "")
    return [" & ".join(line) + r" \\" for line in (top, below) if line is top or any(line)]


def _latex_groups(groups: tuple[str, ...]) -> list[str]:
    cells, rules, start = [], [], 1
    for group, members in groupby(groups):
        span = len(list(members))
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{as_latex(group)}}}")
        rules += [rf"\cmidrule(lr){{{start}-{start + span - 1}}}"] * bool(group)
        start += span
    return [" & ".join(cells) + r" \\", "".join(rules)] if rules else []


def _saved(text: str, path: File) -> str:
    if path is not None:
        write_atomically(Path(path).expanduser(), text.encode())
    return text

"""`Table`: rows of fields, which it writes as plain text, CSV, Markdown, LaTeX or HTML."""

import html
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike

from hurst_mc.core import checks
from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.paths import user_path
from hurst_mc.report.tables.csv_format import csv_text
from hurst_mc.report.tables.fields import Field, Marked, Measured, Noted
from hurst_mc.report.tables.latex_format import latex_text, unescaped

File = str | PathLike[str] | None
_CAPTION_WIDTH = 100  # characters, in plain text
_MARKDOWN_SPECIAL = re.compile(
    r"""
    [\\`*\[\]<>|&$~]
    | (?<![^\W_])_ | _(?![^\W_])  # an underscore, unless it is between two letters or digits
    """,
    re.VERBOSE,
)


@dataclass(frozen=True, repr=False)
class Table:
    """What `table` returns. Each `to_…` method returns text, and writes it too if given a path.

    Examples
    --------
    >>> print(Table(["H"], [["0.6"]]).to_csv(), end="")
    H
    0.6
    """

    header: list[str]  # the columns' names
    rows: list[list[Field]]
    caption: str = ""
    optional: tuple[str, ...] = ()  # columns that move to the caption if they never vary
    csv_only: tuple[str, ...] = ()  # columns that the other formats leave out
    titles: tuple[str, ...] = ()  # if given, the other formats show these in place of the names
    groups: tuple[str, ...] = ()  # in a pivot only: the heading over each column, or ""
    footer: str = ""  # a short line for LaTeX, which does not show the caption

    def compact(self, most: int | None = None) -> "Table":
        """Return the table for a reader: the first `most` rows, under the columns' titles.

        It has no column that is for CSV only, and no optional one that never varies.
        """
        kept = []
        caption = self.caption
        for i, name in enumerate(self.header):
            column = [row[i] for row in self.rows]
            if name in self.csv_only:
                continue
            constant = _constant_text(column) if name in self.optional else None
            if constant is None:
                kept.append(i)
            elif constant:
                caption += f" {name}: {constant}."
        if most is not None and len(self.rows) > most:
            caption = f"… and {len(self.rows) - most:,} more rows. {caption}"
        titles = self.titles or self.header
        groups = self._headings()
        return Table(
            [titles[i] for i in kept],
            [[row[i] for i in kept] for row in self.rows[:most]],
            caption.strip(),
            groups=tuple(groups[i] for i in kept),
        )

    @property
    def notes(self) -> dict[str, int]:
        """The number of each note, counted from 1 in reading order."""
        numbers: dict[str, int] = {}
        for row in self.rows:
            for field in row:
                if isinstance(field, Noted):
                    for note in field.notes:
                        numbers.setdefault(note, len(numbers) + 1)
        return numbers

    def text(self, most: int | None = None) -> str:
        """Return the first `most` rows in aligned columns, then the caption and the notes."""
        table = self.compact(most)
        grid = []
        if any(table.groups):
            grid.append(_without_repeats(table.groups))
        grid.append(table.header)
        for row in table._marked_rows():
            grid.append([_with_marks(_in_bold(field, "{}*"), marks) for field, marks in row])
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        lines = ["  ".join(map(str.ljust, texts, widths)).rstrip() for texts in grid]
        lines += textwrap.wrap(table.caption, _CAPTION_WIDTH)
        lines += [f"[{number}] {note}" for note, number in table.notes.items()]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.text()

    def to_csv(self, path: File = None) -> str:
        """Return every column, with each standard error in a column of its own."""
        return _saved(csv_text(self._flat_header(), self.rows, self.groups), path)

    def to_markdown(self, path: File = None) -> str:
        """Return a pipe table, with the caption and each note as a paragraph below it."""
        table = self.compact()
        grid = [[_as_markdown(name) for name in table._flat_header()]]
        grid.append(["---"] * len(table.header))
        for row in table._marked_rows():
            grid.append([_with_marks(_as_markdown(field), marks) for field, marks in row])
        paragraphs = ["\n".join(f"| {' | '.join(texts)} |" for texts in grid)]
        if table.caption:
            paragraphs.append(_as_markdown(table.caption))
        paragraphs += [f"[{number}] {_as_markdown(note)}" for note, number in table.notes.items()]
        return _saved("\n\n".join(paragraphs) + "\n", path)

    def to_latex(self, path: File = None, *, escape: bool = True) -> str:
        """Return a tabular for booktabs, or a longtable if it has over 40 rows.

        With `escape=False`, a label that has a $ or a backslash is LaTeX, and stays as written.
        """
        table = self.compact()
        header = table.header
        if not self.titles:
            header = [name.replace("_", " ") for name in header]
        groups = table.groups if self.groups else ()  # `compact` gives any table blank ones
        rows = table._marked_rows()
        if not checks.switch("escape", escape):
            header = list(map(unescaped, header))
            groups = tuple(map(unescaped, groups))
            rows = [[Marked(unescaped(field), marks) for field, marks in row] for row in rows]
        text = latex_text(header, rows, groups, table.caption, table.notes, self.footer)
        return _saved(text, path)

    def _repr_html_(self) -> str:
        """Return the HTML that a notebook and the report's page show."""
        table = self.compact()
        lines = ["".join(f"<th>{html.escape(name)}</th>" for name in table._flat_header())]
        for row in table._marked_rows():
            lines.append("".join(f"<td>{_as_html(x)}<sup>{marks}</sup></td>" for x, marks in row))
        body = "".join(f"<tr>{line}</tr>\n" for line in lines)
        notes = [f"{number}: {note}" for note, number in table.notes.items()]
        below = "<br>".join(html.escape(text) for text in [table.caption, *notes])
        return f"<table>\n{body}</table>\n<p>{below}</p>"

    def _headings(self) -> Sequence[str]:
        """Return the heading over each column, which is "" unless this is a pivot."""
        return self.groups or [""] * len(self.header)

    def _flat_header(self) -> list[str]:
        """Return the header for a format that has one line for it: "n = 500: bias"."""
        pairs = zip(self._headings(), self.header, strict=True)
        return [f"{group}: {name}" if group else name for group, name in pairs]

    def _marked_rows(self) -> list[list[Marked]]:
        """Return the rows, with the numbers of each field's notes in place of their texts."""
        numbers = self.notes

        def marked(field: Field) -> Marked:
            if isinstance(field, Noted):
                return Marked(field.field, ",".join(str(numbers[note]) for note in field.notes))
            return Marked(field)

        return [[marked(field) for field in row] for row in self.rows]


def _constant_text(column: Sequence[Field]) -> str | None:
    """Return the text that all these fields share; None if they differ, or if any has a note."""
    texts = set()
    for field in column:
        if not isinstance(field, Noted):
            texts.add(str(field))
        elif str(field.field) or any(field.notes):
            return None
        else:
            texts.add("")
    return texts.pop() if len(texts) == 1 else None


def _without_repeats(groups: Sequence[str]) -> list[str]:
    """Return the headings, each over the first of its columns only."""
    return ["" if group == before else group for before, group in pairwise(["", *groups])]


def _with_marks(text: str, marks: str) -> str:
    return f"{text} [{marks}]".lstrip() if marks else text


def _as_markdown(field: Field) -> str:
    """Return a text with Markdown's special characters escaped, or a number as it is."""
    if isinstance(field, str):
        return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", field)
    return _in_bold(field, "**{}**")


def _as_html(field: Field) -> str:
    return _in_bold(field, "<b>{}</b>") if isinstance(field, Measured) else html.escape(str(field))


def _in_bold(field: Field, form: str) -> str:
    """Return a field's text, with its value in this `form` if it is the best."""
    if isinstance(field, Measured) and field.is_best:
        field = field._replace(value=form.format(field.value))
    return str(field)


def _saved(text: str, path: File) -> str:
    """Write the text to `path` if there is one, and return the text."""
    if path is not None:
        write_atomically(user_path(path), text.encode())
    return text

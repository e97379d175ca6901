"""A table as CSV, for a spreadsheet or a script: one number in a column, and no footnotes."""

import csv
import io
import re
from collections.abc import Sequence

from hurst_mc.report.tables.fields import Field, Measured, Noted, Size

_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run a text that starts with these
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]\d+)?", re.ASCII)


def csv_text(header: Sequence[str], rows: Sequence[Sequence[Field]], groups: Sequence[str]) -> str:
    """Return the CSV. A column with standard errors becomes two: `rmse` and `rmse_mcse`.

    `groups` are a pivot's headings over its columns; any other table has none.
    """
    has_mcse = [False] * len(header)
    if rows:
        has_mcse = [any(map(_may_have_mcse, column)) for column in zip(*rows, strict=True)]
    names = _header_line(header, has_mcse)
    lines = [_row_line(row, has_mcse) for row in rows]

    # A pivot's notes are on single numbers, so they need a column of their own.
    if groups:
        notes = [_notes_of_row(row, groups) for row in rows]
        if any(notes):
            names.append("note")
            for line, texts in zip(lines, notes, strict=True):
                line.append(inert("; ".join(texts)))

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([names, *lines])
    return out.getvalue()


def _header_line(header: Sequence[str], has_mcse: Sequence[bool]) -> list[str]:
    line = []
    for name, paired in zip(header, has_mcse, strict=True):
        line.append(inert(name))
        if paired:
            line.append(inert(f"{name}_mcse"))
    return line


def _row_line(row: Sequence[Field], has_mcse: Sequence[bool]) -> list[str]:
    line = []
    for field, paired in zip(row, has_mcse, strict=True):
        line.append(_value_of(field))
        if paired:
            line.append(_mcse_of(field) or "")
    return line


def _value_of(field: Field) -> str:
    """Return a field's value. That of a field with nothing but notes is their text."""
    if isinstance(field, Noted):
        if field.field == "":
            return inert("; ".join(field.notes))
        return _value_of(field.field)
    if isinstance(field, Measured):
        return field.value
    if isinstance(field, Size):
        return str(field.n)
    return inert(field)


def _mcse_of(field: Field) -> str | None:
    if isinstance(field, Noted):
        return _mcse_of(field.field)
    return field.mcse if isinstance(field, Measured) else None


def _may_have_mcse(field: Field) -> bool:
    return _mcse_of(field) is not None


def _notes_of_row(row: Sequence[Field], groups: Sequence[str]) -> list[str]:
    """Return each note of a pivot's row once, after the heading of the columns that it is on."""
    texts = []
    for group, field in zip(groups, row, strict=True):
        if isinstance(field, Noted):
            texts += [f"{group}: {note}" if group else note for note in field.notes]
    return list(dict.fromkeys(texts))


def inert(text: str) -> str:
    """Return the text so that no spreadsheet takes it for a formula. A negative number is safe."""
    if _NEGATIVE_NUMBER.fullmatch(text):
        return text
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text

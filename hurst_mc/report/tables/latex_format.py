"""A table as LaTeX, in the style of booktabs."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TypeVar

from hurst_mc.core.labels import power_of
from hurst_mc.report.tables.fields import Marked, Measured, Size, Typeset

Row = Sequence[Marked]
_Shown = TypeVar("_Shown", bound=str | Measured | Size)
_ROWS_ON_A_PAGE = 40  # a longer table is a longtable, which may break across pages
_SIDE_BY_SIDE = 4  # with more columns of numbers, a pivot sets standard errors below their values

# In Unicode's order, from α. LaTeX has no command for omicron.
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # In braces, so that a \\ before them takes no argument, and -- makes no dash.
    **{character: f"{{{character}}}" for character in "[]*-"},
    **{chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split())},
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
    "≈": r"$\approx$",
    "√": r"$\surd$",
    "Ĥ": r"$\hat H$",
    "₂": "$_2$",
}


def latex_text(
    header: Sequence[str],
    rows: Sequence[Row],
    groups: Sequence[str],
    caption: str,
    notes: Mapping[str, int],
    footer: str,
) -> str:
    """Return a tabular or a longtable, with the caption as a comment above it.

    `groups` are a pivot's headings over its columns; any other table has none.
    """
    is_text = [all(isinstance(row[i].field, str) for row in rows) for i in range(len(header))]
    alignment = "".join("l" if text else "r" for text in is_text)
    body = _pivot_body(rows, is_text) if groups else [_row_line(row) for row in rows]
    if len(rows) > _ROWS_ON_A_PAGE:
        environment = "longtable"
        packages = "booktabs, longtable"
        end_of_head = r"\midrule\endhead"
    else:
        environment = "tabular"
        packages = "booktabs"
        end_of_head = r"\midrule"
    lines = [
        f"% {caption}",
        rf"% Needs \usepackage{{{packages}}}.",
        r"{\setlength{\tabcolsep}{4pt}%",
        rf"\begin{{{environment}}}{{{alignment}}}",
        r"\toprule",
        *_group_lines(groups),
        _line([as_latex(name) for name in header]),
        end_of_head,
        *body,
        r"\bottomrule",
        *(_note_line(number, note, len(header)) for note, number in notes.items()),
    ]
    if footer:
        lines.append(
            _line([rf"\multicolumn{{{len(header)}}}{{@{{}}l}}{{\footnotesize {as_latex(footer)}}}"])
        )
    lines.append(rf"\end{{{environment}}}}}")
    return "\n".join(lines) + "\n"


def _group_lines(groups: Sequence[str]) -> list[str]:
    """Return the line of a pivot's headings and that of the rules under them, if it has any."""
    if not any(groups):
        return []
    headings = []
    rules = []
    first = 1  # LaTeX counts columns from 1
    for group, members in groupby(groups):
        span = len(list(members))
        headings.append(rf"\multicolumn{{{span}}}{{c}}{{{as_latex(group)}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
        first += span
    return [_line(headings), "".join(rules)]


def _pivot_body(rows: Sequence[Row], is_text: Sequence[bool]) -> list[str]:
    """Return a pivot's lines. Rows that start with the same labels form a block, named once."""
    stacked = is_text.count(False) > _SIDE_BY_SIDE
    has_blocks = is_text.count(True) > 1
    lines = []
    previous: Row = []
    for row in rows:
        repeated = _repeated_labels(row, previous, is_text) if previous else 0
        if previous and has_blocks and not repeated:
            lines.append(r"\addlinespace")
        shown = [Marked("")] * repeated + list(row[repeated:])
        lines += _stacked_lines(shown) if stacked else [_row_line(shown)]
        previous = row
    return lines


def _repeated_labels(row: Row, previous: Row, is_text: Sequence[bool]) -> int:
    """Count the leading labels that repeat the previous row's. The last field never counts."""
    count = 0
    while count < len(row) - 1 and is_text[count] and row[count] == previous[count]:
        count += 1
    return count


def _stacked_lines(row: Row) -> list[str]:
    """Return a line of the row's values, and below it one of their standard errors, if any."""
    values = []
    errors = []
    for field, marks in row:
        if isinstance(field, Measured) and _has_error(field):
            values.append(Marked(field._replace(mcse=None), marks))
            errors.append(rf"\footnotesize ({as_math(field.mcse or '')})")
        else:
            values.append(Marked(field, marks))
            errors.append("")
    if not any(errors):
        return [_row_line(values)]
    return [_row_line(values), _line(errors)]


def _row_line(row: Row) -> str:
    return _line([_with_marks(as_latex(field), marks) for field, marks in row])


def _with_marks(text: str, marks: str) -> str:
    """Return a field with its notes' numbers, raised and of no width, so that digits align."""
    if text and marks:
        return rf"{text}\rlap{{$^{{{marks}}}$}}"
    return text or marks


def _note_line(number: int, note: str, columns: int) -> str:
    paragraph = r"@{}p{0.9\linewidth}"
    text = rf"\footnotesize $^{{{number}}}${as_latex(note)}"
    return _line([rf"\multicolumn{{{columns}}}{{{paragraph}}}{{{text}}}"])


def _line(texts: Sequence[str]) -> str:
    return " & ".join(texts) + r" \\"


def as_latex(field: str | Measured | Size) -> str:
    if isinstance(field, Typeset):
        return field.latex
    if isinstance(field, Size):
        power = power_of(field.n)
        return f"$2^{{{power}}}$" if power and not field.in_digits else str(field.n)
    if isinstance(field, Measured):
        value = rf"\mathbf{{{field.value}}}" if field.is_best else field.value
        return as_math(f"{value} ({field.mcse})" if _has_error(field) else value)
    return "".join(_ESCAPES.get(character, character) for character in str(field))


def unescaped(field: _Shown) -> _Shown | Typeset:
    """Return a field that LaTeX takes as it is written, if it is a text with a $ or a backslash.

    Any other text, such as wavelet_ml, would not compile so.
    """
    if isinstance(field, Typeset):
        return Typeset(field, field.unescaped)
    if isinstance(field, str) and ("$" in field or "\\" in field):
        return Typeset(field, field)
    return field


def _has_error(field: Measured) -> bool:
    # A paper prints no standard error of 0, as that of a share which never varied.
    return field.mcse not in (None, "", "0")


def as_math(text: str) -> str:
    """Set numbers that Python wrote, such as "1e-05 (inf)", as mathematics; none as a dash."""
    if not text:
        return "--"
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text)
    text = text.replace("inf", r"\infty").replace(" ", r"\;")
    return f"${text}$"

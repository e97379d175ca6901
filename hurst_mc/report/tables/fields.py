"""What a table's cell holds, and how each format writes it. A user's label stays text."""

import math
import re
from typing import NamedTuple

from hurst_mc.core.labels import power_of, size_label


class Measured(NamedTuple):
    value: str
    mcse: str | None  # None for a number that has none

    def __str__(self) -> str:
        return f"{self.value} ({self.mcse})" if self.mcse else self.value


class Size(NamedTuple):
    n: int

    def __str__(self) -> str:
        return size_label(self.n)


class Noted(NamedTuple):
    """A cell with notes, which a table numbers and sets below itself."""

    cell: str | Measured
    notes: tuple[str, ...]


Field = str | Measured | Size | Noted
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
    "≈": r"$\approx$",
    "√": r"$\surd$",
    "Ĥ": r"$\hat H$",
    "₂": "$_2$",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho"
_GREEK += " varsigma sigma tau upsilon phi chi psi omega"
_LATEX |= {chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split())}


def measured(value: float, mcse: float) -> Measured:
    """The standard error to two digits, and the value to the same place."""
    if not math.isfinite(value):
        return Measured("" if math.isnan(value) else "inf", "")
    if not 0 < mcse < math.inf:
        return Measured(f"{value:.3g}", "" if math.isnan(mcse) else f"{mcse:g}")
    places = 1 - int(f"{mcse:.1e}".split("e")[1])
    return Measured(*(f"{round(x, places) + 0.0:.{max(0, places)}f}" for x in (value, mcse)))


def as_csv(cell: Field) -> tuple[str, ...]:
    """Its value; then its standard error, if it may have one."""
    if isinstance(cell, Noted):
        return as_csv(cell.cell if cell.cell != "" else "; ".join(cell.notes))
    if isinstance(cell, Measured):
        return (cell.value,) if cell.mcse is None else (cell.value, cell.mcse)
    if isinstance(cell, Size):
        return (str(cell.n),)
    # A spreadsheet would run these as formulas.
    return (f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell,)


def as_markdown(cell: Field) -> str:
    if not isinstance(cell, str):
        return str(cell)
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", cell)


def as_latex(cell: Field) -> str:
    if isinstance(cell, Size):
        return f"$2^{{{power_of(cell.n)}}}$" if power_of(cell.n) else str(cell.n)
    if isinstance(cell, Measured):
        number = re.sub(r"e\+?(-?\d+)", r"\\times10^{\1}", str(cell))
        return "$" + number.replace("inf", r"\infty").replace(" ", r"\;") + "$" if number else "--"
    return "".join(_LATEX.get(c, c) for c in str(cell))

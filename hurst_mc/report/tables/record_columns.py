"""The one way from results to a `Table`: columns, each of which makes a field from a record."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
import xarray as xr

from hurst_mc.analysis.parameters import giving_way
from hurst_mc.analysis.scope import BORROWED_NOTE, NO_THEORY_NOTE, Theory
from hurst_mc.analysis.slopes.row_warnings import SEPARATOR
from hurst_mc.analysis.slopes.verdict import NO_WINDOW
from hurst_mc.plugins.parts import GIVEN_KEY
from hurst_mc.report.caveats import applying, normalization_remark
from hurst_mc.report.known_measures import Measure
from hurst_mc.report.records import Record
from hurst_mc.report.tables.fields import Field, Measured, Typeset, measured
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.wording import Wording
from hurst_mc.store import outdated
from hurst_mc.theory import Z_95

ALL_OR_NONE = "At a coverage or a rejection rate of 0 or 1, they come from Wilson's interval."
Row = TypeVar("Row")  # what one row is made from: a record, or in a pivot several


@dataclass(frozen=True)
class Column(Generic[Row]):
    name: str  # in CSV
    field: Callable[[Row], Field]
    title: str | None = None  # in the other formats; by default, the name
    optional: bool = False  # it moves to the caption if it never varies
    csv_only: bool = False
    group: str | None = None  # in a pivot: the heading over it, or "" for a column of labels


def tabulate(columns: Sequence[Column[Row]], rows: Sequence[Row], caption: str) -> Table:
    """Return the table in which each column has made its field of each row."""
    titles: tuple[str, ...] = ()
    if any(column.title is not None for column in columns):
        titles = tuple(column.name if column.title is None else column.title for column in columns)
    return Table(
        header=[column.name for column in columns],
        rows=[[column.field(row) for column in columns] for row in rows],
        caption=caption,
        optional=tuple(column.name for column in columns if column.optional),
        csv_only=tuple(column.name for column in columns if column.csv_only),
        titles=titles,
        groups=tuple(column.group for column in columns if column.group is not None),
    )


def replicates_in_words(analysis: xr.Dataset) -> str:
    """Return a sentence of a caption: how many replicates a number rests on, if that is known."""
    name = giving_way(analysis, "replicates") if "replicates" in analysis.coords else "replicates"
    counts = np.ravel(analysis.get(name, analysis.attrs.get("replicates", 0)))
    counts = np.unique(counts[counts > 0]).astype(int)
    if not counts.size:
        return ""
    words = f"{counts[0]:,}" if counts.size == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    return (
        f"{words} replicates in a pool." if "pooled" in analysis.attrs else f"{words} replicates."
    )


def with_normalization(table: Table, ds: xr.Dataset) -> Table:
    """Return a table of results or of an analysis, which says so if σ is the paper's."""
    remark = normalization_remark(ds).capitalize()
    if not remark:
        return table
    sentence = f"{remark}: the signal is scaled by σ√κ(H)."
    footer = Typeset(sentence, rf"{remark}: $\sigma\sqrt{{\kappa(H)}}$.")
    return replace(table, caption=f"{table.caption} {sentence}", footer=footer)


def measure_field(record: Record, name: str, decimals: int | None = None) -> str | Measured:
    """Return a record's value of a measure, with its standard error if the analysis gives one."""
    value = record[name]
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return Measured(str(value), None)
    mcse = _standard_error(record, name)
    if mcse is None:
        return Measured(measured(value, math.nan, decimals).value, None)
    return measured(value, mcse, decimals)


def interval_end_field(record: Record, name: str, end: str) -> Measured:
    """Return the "low" or "high" end of a measure's interval, rounded like the measure."""
    value = record[f"{name}_{end}"]
    if value == -math.inf:
        return Measured("", None)
    return Measured(measured(value, _error_from_interval(record, name)).value, None)


def interval_field(record: Record, name: str) -> Measured:
    """Return a measure and its interval in one field: "1.02 [0.95, 1.10]"."""
    value = measured(record[name], _error_from_interval(record, name)).value
    if not value:
        return Measured("", None)
    low = interval_end_field(record, name, "low")
    high = interval_end_field(record, name, "high")
    return Measured(f"{value} [{low}, {high}]", None)


def is_all_or_none(record: Record, name: str) -> bool:
    """Tell whether this is a share of 0 or 1, uncertain though its plain standard error is 0."""
    return name in ("coverage", "rejection") and record[name] in (0, 1) and f"{name}_low" in record


def _standard_error(record: Record, name: str) -> float | None:
    if is_all_or_none(record, name):  # Wilson's interval lies on one side, and ends 1.96 se away
        return 2 * _error_from_interval(record, name)
    if f"{name}_mcse" in record:
        return record[f"{name}_mcse"]
    if f"{name}_low" in record:
        return _error_from_interval(record, name)
    return None


def _error_from_interval(record: Record, name: str) -> float:
    """Return the standard error of a normal estimate whose 95% interval is as wide as this one."""
    return (record[f"{name}_high"] - record[f"{name}_low"]) / (2 * Z_95)


def theory_notes(record: Record) -> list[str]:
    """Return what a reader must know of a record's bound, prediction and verdict."""
    notes = {Theory.BORROWED: [BORROWED_NOTE], Theory.NONE: [NO_THEORY_NOTE]}
    return notes.get(record.get("theory", Theory.OWN), [])


def caveat_notes(record: Record, measure: Measure) -> list[str]:
    """Return why a record's measure may not be taken at its word."""
    notes = [caveat.note for caveat in applying(measure.caveats, record)]
    if measure.name == "verdict" and record.get("warning"):
        notes += record["warning"].split(SEPARATOR)
    return notes


def given_notes(record: Record, wording: Wording) -> list[str]:
    """Return a note, if the record's estimator was told true values and its label hides that."""
    given = record.get("given")
    if not isinstance(given, str) or not given:
        return []
    label = wording.value("estimator", record["estimator"])
    return [] if f"{GIVEN_KEY}=" in label else [f"{label} was given the true {given}"]


def origin_notes(record: Record) -> list[str]:
    """Return what a reader must know of where the numbers of a record come from."""
    notes = []
    if record.get("approximate"):
        notes.append("approximate: drawn by the coefficient engine, not from samples")
    if record.get("outdated"):
        notes.append(outdated.TABLE_NOTE)
    if record.get("unrecorded"):
        notes.append("some replicates are from an earlier release, and count for H, se and σ alone")
    if "n_used" in record and record["n_used"] < record.get("n", 0):
        notes.append("from the first 2^N values only")
    has_slope = "asymptotic" in record and not math.isnan(record.get("slope", 0))
    has_rate = not math.isnan(record.get("slope_theory", 0))
    if has_slope and has_rate and not record["asymptotic"]:
        notes.append(NO_WINDOW)
    return notes

"""A paper's table: some axes down, some across, and measures with their Monte Carlo errors.

Each combination of values on the axes across is a *group* of columns, under a heading such as
"n = 500". A group has a column for each measure.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from hurst_mc.analysis.estimands import reported_estimands, tests_of
from hurst_mc.analysis.parameters import name_in
from hurst_mc.analysis.question import Question
from hurst_mc.analysis.shape import is_results
from hurst_mc.axes import DIMS
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list
from hurst_mc.report.known_measures import Measure, dataset_with, measure_named
from hurst_mc.report.records import Record, frame_of, records_in, remaining_axes, with_short_labels
from hurst_mc.report.selection import selectable, with_text_parameters, without_coordinates
from hurst_mc.report.tables.best import BEST_CAPTION, flag_of, with_best
from hurst_mc.report.tables.fields import Field, Measured, Noted
from hurst_mc.report.tables.headings import axis_heading, group_heading, value_heading, word_heading
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.record_columns import (
    ALL_OR_NONE,
    Column,
    caveat_notes,
    given_notes,
    is_all_or_none,
    measure_field,
    origin_notes,
    replicates_in_words,
    tabulate,
    theory_notes,
    with_normalization,
)
from hurst_mc.report.wording import Wording

_UNDEFINED = "some estimates are undefined, and left out; the measure {!r} gives their share"
_UNTESTED = (
    "some replicates gave no test, and are left out; a null needs an interval, or at another level "
    "than 5% a standard error"
)
_MOST_DIGITS = 15
_OF_TESTS = {"rejection", "untested"}


@dataclass(frozen=True)
class _Row:
    labels: dict[str, str]  # by axis down
    records: dict[str, Record]  # by the heading of their group


def table(
    ds: xr.Dataset,
    rows: str | Sequence[str] = "H",
    columns: str | Sequence[str] | None = "n",
    measures: str | Sequence[str] = ("bias", "rmse"),
    *,
    estimand: str | Sequence[str] | None = None,
    truth: Any = None,
    null: Any = None,
    significance: float | None = None,
    pool: str | Sequence[str] | None = None,
    baseline: str | None = None,
    best: bool | None = None,
    digits: int | None = None,
    labels: Mapping[str, str] | None = None,
    **selection: Any,
) -> Table:
    """Return a pivot table, with each value cut to the digits that its Monte Carlo error supports.

    Parameters
    ----------
    ds
        A study's results; or what `summarize`, `fit_rates` or `compare` give.
    rows, columns
        Axes, parameters that were a grid, or "estimand". Any other axis that varies is added to
        the rows.
    measures
        Variables of `summarize`, `fit_rates` or `compare`, such as "rmse". "sd" stands for
        "empirical_se", and "q25" or "q97.5" is that quantile of the estimates, in per cent.
    estimand, truth, null, significance
        As in `summarize`. If "estimand" is among the rows or the columns, the default is all.
    pool
        Axes whose selected cells are taken together, with equal weights, as in `summarize`.
    baseline
        The estimator to compare with, for a measure of `compare`.
    best
        Set the best estimator of each cell in bold, by each measure that has a best value: the
        smallest error, or the coverage nearest 95%. Plain text gets a star, and CSV no mark.
    digits
        The number of decimals, for every value and standard error.
    labels
        Your own text for a label of the grid, an axis or a measure. A key that matches nothing
        gets a warning.
    **selection
        A value, or a list, on any axis.

    Returns
    -------
    Table
        Print it, or call `to_latex`, `to_markdown` or `to_csv`.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=[500, 1000], amplitude=0, estimators="whittle", replicates=20)
    >>> table(ds).to_markdown().splitlines()[0]
    '| H | n = 500: bias | n = 500: RMSE | n = 1000: bias | n = 1000: RMSE |'
    """
    names = as_list(measures)
    if not names:
        raise InputError("measures is empty; name one, such as rmse")
    ds = with_text_parameters(ds, [*as_list(rows), *as_list(columns), *selection])
    looks, selection = without_coordinates(ds, selection, best=best, digits=digits)
    decimals = _checked_digits(looks["digits"])
    if estimand is None and "estimand" in [*as_list(rows), *as_list(columns)]:
        estimand = _all_estimands(ds, names, null)
    question = Question(estimand, truth, null, significance)
    found = dataset_with(names, ds, baseline, pool, question, selection)
    down, across = _checked_axes(found, rows, columns)
    wording = Wording(labels, sizes=found["n"].values.ravel() if "n" in found.coords else ())
    frame = frame_of(found)
    marks_best = checks.switch("best", looks["best"] or False)
    if marks_best:
        frame = with_best(frame, found, names)
    frame = with_short_labels(frame, found, down + across)
    down += remaining_axes(frame, found, down + across)

    records = records_in(frame)
    headings = [group_heading({x: record[x] for x in across}, wording) for record in records]
    table_columns = [_label_column(name, wording) for name in down]
    for heading in dict.fromkeys(headings):
        table_columns += [
            _measure_column(measure_named(name), heading, wording, decimals) for name in names
        ]
    table_rows = _in_order(_gathered(records, headings, down, wording), down)
    caption = _caption(found, frame, down + across, wording)
    caption = " ".join(filter(None, [*_about_errors(found, records, names), caption]))
    if marks_best:
        caption += f" {BEST_CAPTION}"
    for note in dict.fromkeys(note for x in records for note in given_notes(x, wording)):
        caption += f" {note}."
    if "rejection" in names and "test" in found.attrs:
        caption += f" {found.attrs['test']}"
    if "pooled" in found.attrs:
        caption += _remarks_on_pool(found, names)
    whole = tabulate(table_columns, table_rows, caption)
    wording.warn_of_unused(ds, stacklevel=2)
    return with_normalization(whole, found)


def _checked_digits(digits: Any) -> int | None:
    if digits is not None and checks.integer("digits", digits, 0) > _MOST_DIGITS:
        raise InputError(f"digits={digits} is more than a number holds; use up to {_MOST_DIGITS}")
    return None if digits is None else int(digits)


def _all_estimands(ds: Any, measures: Sequence[str], null: Any) -> list[str] | None:
    """Return all that have one of these measures; None for a dataset that needs no list."""
    if not is_results(ds) or "estimand" in ds.coords:
        return None
    asks_for_tests = [name in _OF_TESTS for name in map(str, measures)]
    names = [] if all(asks_for_tests) and null is None else reported_estimands(ds)
    if any(asks_for_tests):
        names += tests_of(ds)
    return list(dict.fromkeys(names)) or reported_estimands(ds) or None


def _checked_axes(
    found: xr.Dataset, rows: str | Sequence[str] | None, columns: str | Sequence[str] | None
) -> tuple[list[str], list[str]]:
    """Return the names of the axes down, and of those across."""
    down = [] if rows is None else [name_in(found, name) for name in as_list(rows)]
    across = [] if columns is None else [name_in(found, name) for name in as_list(columns)]
    # n goes across by default, so it gives way if it is wanted down, or if fits do not have it.
    if "n" in down or "n" not in found.coords:
        across = [name for name in across if name != "n"]
    if "H" not in found.coords:  # likewise H, which goes down by default, if it was pooled
        down = [name for name in down if name != "H"]
    for name in down:
        checks.choice("rows", name, selectable(found))
    for name in across:
        checks.choice("columns", name, selectable(found))
    if len({*down, *across}) < len(down) + len(across):
        raise InputError(f"rows={down} and columns={across} repeat an axis; name each once")
    return down, across


def _gathered(
    records: Sequence[Record], headings: Sequence[str], down: Sequence[str], wording: Wording
) -> list[_Row]:
    """Return the rows: records with the same labels down share one, each under its heading."""
    rows: dict[tuple[str, ...], _Row] = {}
    for record, heading in zip(records, headings, strict=True):
        labels = {name: value_heading(name, record[name], wording) for name in down}
        row = rows.setdefault(tuple(labels.values()), _Row(labels, {}))
        if heading in row.records:
            place = ", ".join(filter(None, [*labels.values(), heading])) or "alike"
            raise InputError(f"two cells are both labelled {place}; use other labels")
        row.records[heading] = record
    return list(rows.values())


def _in_order(rows: Sequence[_Row], down: Sequence[str]) -> list[_Row]:
    """Sort rows by the first axis down, then by the next. Labels keep the order of the grid."""
    order = {name: list(dict.fromkeys(row.labels[name] for row in rows)) for name in down}
    return sorted(rows, key=lambda row: [order[name].index(row.labels[name]) for name in down])


def _label_column(name: str, wording: Wording) -> Column[_Row]:
    return Column(name, lambda row: row.labels[name], title=axis_heading(name, wording), group="")


def _measure_column(
    measure: Measure, heading: str, wording: Wording, decimals: int | None
) -> Column[_Row]:
    """Return a measure's column in one group. It is blank where a row has no record there."""

    def field(row: _Row) -> Field:
        if heading not in row.records:
            return Measured("", None)
        return _noted_field(row.records[heading], measure, decimals)

    own = wording.own_text(measure.name, measure.title)
    title = word_heading(measure.title) if own is None else own
    return Column(measure.name, field, title, group=heading)


def _noted_field(record: Record, measure: Measure, decimals: int | None) -> Field:
    """Return a measure's field with its notes. A word, a count or a blank takes only theory's."""
    field = measure_field(record, measure.name, decimals)
    if isinstance(field, Measured) and record.get(flag_of(measure.name)):
        field = field._replace(is_best=True)
    notes = []
    if isinstance(field, Measured) and field.value and not isinstance(record[measure.name], int):
        notes += origin_notes(record)
        if measure.left_out not in (None, "untested") and record.get(str(measure.left_out), 0) > 0:
            notes.append(_UNDEFINED.format(measure.left_out))
    if measure.left_out == "untested" and record.get("untested", 0) > 0:  # it explains a blank too
        notes.append(_UNTESTED)
    if measure.from_theory:
        notes += theory_notes(record)
    if not pd.isna(record[measure.name]):
        notes += caveat_notes(record, measure)
    return Noted(field, tuple(notes)) if notes else field


def _about_errors(found: xr.Dataset, records: Sequence[Record], names: Sequence[str]) -> list[str]:
    """Return the caption's first sentences: on the replicates, and on any standard errors."""
    sentences = [replicates_in_words(found)]
    fields = (measure_field(record, name) for record in records for name in names)
    if any(isinstance(field, Measured) and field.mcse for field in fields):
        sentences.append("Monte Carlo standard errors are in brackets.")
    if any(is_all_or_none(record, name) for record in records for name in names):
        sentences.append(ALL_OR_NONE)
    return sentences


def _caption(found: xr.Dataset, frame: pd.DataFrame, shown: Sequence[str], wording: Wording) -> str:
    """Return the caption's sentences on the cells: first, each axis that is not `shown`."""
    sentences = []
    for name in map(str, found.coords):
        is_axis = name in found.dims or (name in (*DIMS, "estimand") and not found[name].dims)
        if is_axis and name not in shown and frame[name].nunique() == 1:
            value = frame[name].tolist()[0]
            sentences.append(f"{wording.axis(name)}: {wording.value(name, value)}.")
    if "pooled" in found.attrs:
        sentences.append(f"Pooled with equal weights over {found.attrs['pooled_values']}.")
    if "truth" in found.attrs:
        sentences.append(f"Truth: {found.attrs['truth']}.")
    if "baseline" in found.attrs:
        sentences.append(f"Baseline: {found.attrs['baseline']}.")
    if found.attrs.get("partial"):
        sentences.append("The results are partial.")
    return " ".join(sentences)


def _remarks_on_pool(found: xr.Dataset, measures: Sequence[str]) -> str:
    """Return what a reader of pooled measures could not guess, as more of the caption."""
    remarks = ""
    truth_may_vary = "H" not in found.coords or "estimand" in found.coords
    has_spread = {"sd", "empirical_se", "variance"} & set(measures)
    if truth_may_vary and has_spread and "bias" in found.data_vars:
        remarks += " The spread is that of the error, and not of the estimate."
    if "bias" in found.data_vars and found["bias"].isnull().any():
        remarks += " A pool is blank if one of its cells has no estimate."
    return remarks

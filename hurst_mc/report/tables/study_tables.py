"""The tables of a study's report, with each value cut to the digits that its error supports."""

import json
import math
from dataclasses import replace

import numpy as np
import xarray as xr

from hurst_mc.analysis.shape import was_run
from hurst_mc.axes import BY_NAME
from hurst_mc.core.labels import are_written_out
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.report.known_measures import measure_named
from hurst_mc.report.records import Record, frame_of, grid_of, records_in
from hurst_mc.report.tables.fields import Field, Measured, Noted, Size
from hurst_mc.report.tables.headings import axis_heading, value_heading, word_heading
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.record_columns import (
    ALL_OR_NONE,
    Column,
    caveat_notes,
    given_notes,
    interval_end_field,
    interval_field,
    measure_field,
    origin_notes,
    replicates_in_words,
    tabulate,
    theory_notes,
    with_normalization,
)
from hurst_mc.report.wording import Wording


def rates_table(fits: xr.Dataset) -> Table:
    """Return a row for each fitted slope, with its verdicts. `fits` are a `View`'s."""
    ends = np.ravel([fits["n_from"], fits["n_to"]])
    in_digits = are_written_out(ends[~np.isnan(ends)])
    columns: list[Column[Record]] = [
        *(_axis_column(dim) for dim in grid_of(fits)),
        _size_column("n_from", word_heading("from"), in_digits),
        _size_column("n_to", word_heading("to"), in_digits),
        _measure_column("slope"),
        *_interval_columns("slope"),
        _theory_column("slope_theory", ".4f", title="theorem"),
        _theory_column("slope_expected", ".4f", title="expected"),
        _measure_column("verdict"),
        replace(_measure_column("error_ratio"), csv_only=True),
        *_interval_columns("error_ratio"),
        Column(
            "error_ratio_text",
            lambda fit: interval_field(fit, "error_ratio"),
            title=word_heading("measured / predicted"),
        ),
        _measure_column("error_verdict", title="error"),
        Column("note", _notes_on_fit, word_heading("note"), optional=True),
    ]
    caption = (
        "The slope of log median error on log n, with its standard error, beside the theorem's and "
        "the one expected on these sizes; then measured over predicted error, with its interval. "
        + replicates_in_words(fits)
    )
    return with_normalization(tabulate(columns, records_in(frame_of(fits)), caption), fits)


def summary_table(summary: xr.Dataset) -> Table:
    """Return a row for each cell and estimator, with its measures of performance."""
    all_defined = not (summary["undefined"] > 0).any()
    sizes = _size_column("n", axis_heading("n", Wording()), are_written_out(summary["n"].values))
    columns: list[Column[Record]] = [
        *(
            sizes if dim == "n" else _axis_column(dim, dim == "estimator")
            for dim in grid_of(summary)
        ),
        Column(
            "replicates",
            lambda record: str(record["replicates"]),
            word_heading("replicates"),
            optional=True,
        ),
        _measure_column("median_abs_error"),
        _measure_column("bias"),
        replace(_measure_column("empirical_se"), title=word_heading("empirical_se", "SD")),
        _measure_column("rmse"),
        replace(_measure_column("bound_ratio"), optional=True),
        replace(_measure_column("coverage"), optional=True),
        replace(_measure_column("undefined"), csv_only=all_defined),
        replace(_theory_column("predicted_error", ".3g"), optional=True),
        Column("note", _notes_on_cell, word_heading("note"), optional=True),
    ]
    caption = "Performance, with Monte Carlo standard errors in brackets. "
    if summary["coverage"].isin([0, 1]).any():
        caption += f"{ALL_OR_NONE} "
    if all_defined:
        caption += "No estimate is undefined."
    else:
        caption += (
            "The median counts an undefined estimate as an infinite error; the other measures "
            "use the defined ones."
        )
    return with_normalization(tabulate(columns, records_in(frame_of(summary)), caption), summary)


def _axis_column(dim: str, keep: bool = False) -> Column[Record]:
    """Return the column of an axis' labels.

    With a single label it moves to the caption, unless the axis is always shown, or is one along
    which runs were joined, or is one to `keep`.
    """

    def label(record: Record) -> Field:
        return value_heading(dim, record[dim], Wording())

    optional = dim in BY_NAME and not BY_NAME[dim].always_shown and not keep
    return Column(dim, label, axis_heading(dim, Wording()), optional=optional)


def _measure_column(name: str, title: str | None = None) -> Column[Record]:
    return Column(name, lambda record: measure_field(record, name), _heading(name, title))


def _heading(name: str, title: str | None) -> str:
    """Return the title; or else the name, which LaTeX gets in a paper's words."""
    return word_heading(title) if title else word_heading(name, measure_named(name).title)


def _interval_columns(name: str) -> list[Column[Record]]:
    """Return the columns, for CSV only, of the two ends of a measure's interval."""
    return [
        Column(f"{name}_low", lambda fit: interval_end_field(fit, name, "low"), csv_only=True),
        Column(f"{name}_high", lambda fit: interval_end_field(fit, name, "high"), csv_only=True),
    ]


def _theory_column(name: str, number_format: str, title: str | None = None) -> Column[Record]:
    """Return the column of a number from theory, which has no standard error to set its digits."""

    def number(record: Record) -> Field:
        value = record[name]
        return Measured("" if math.isnan(value) else format(value, number_format), None)

    return Column(name, number, _heading(name, title))


def _size_column(name: str, title: str, in_digits: bool) -> Column[Record]:
    """Return a column of sample sizes. An end of a window is blank where nothing was fitted."""

    def size(record: Record) -> Field:
        return "" if math.isnan(record[name]) else Size(int(record[name]), in_digits)

    return Column(name, size, title)


def _notes_on_cell(record: Record) -> Noted:
    notes = [*origin_notes(record), *given_notes(record, Wording()), *theory_notes(record)]
    for name in ("bound_ratio", "predicted_error"):
        if not math.isnan(record[name]):
            notes += caveat_notes(record, measure_named(name))
    return Noted("", tuple(dict.fromkeys(notes)))


def _notes_on_fit(fit: Record) -> Noted:
    """Return a slope's origin and its warnings; and if it has no verdict, why, and what to do."""
    notes = origin_notes(fit) + given_notes(fit, Wording())
    if not fit["in_theorem"]:
        notes.append("outside Theorem 1")
    notes += theory_notes(fit)
    notes += caveat_notes(fit, measure_named("verdict"))
    for advice in (fit["reason"], fit["way_out"]):
        if advice and advice not in notes:  # "not asymptotic" is both an origin and a reason
            notes.append(advice)
    return Noted("", tuple(notes))


def status_table(ds: xr.Dataset) -> Table:
    """Return a row for each estimator, which counts its estimates by their status."""
    codes = np.unique(ds["status"].fillna(Status.MISSING))  # joined runs may leave holes
    columns: list[Column[xr.Dataset]] = [
        Column("estimator", lambda results: str(results["estimator"].item())),
        Column("undefined", _undefined_share),
        *(_status_column(Status(int(code))) for code in codes),
    ]
    by_estimator = [ds.isel(estimator=i) for i in range(ds.sizes["estimator"])]
    caption = "The undefined share over all cells, and how many estimates have each status."
    return with_normalization(tabulate(columns, by_estimator, caption), ds)


def _undefined_share(results: xr.Dataset) -> str:
    estimates = results["H_hat"].values[was_run(results).values]
    return f"{np.isnan(estimates).mean():.2%}" if estimates.size else ""


def _status_column(status: Status) -> Column[xr.Dataset]:
    def count(results: xr.Dataset) -> str:
        return f"{np.count_nonzero(results['status'].values == status):,}"

    return Column(status.name.lower(), count)


def message_table(ds: xr.Dataset) -> Table:
    """Return a row for each error that a user's function raised, as the results list them."""
    messages = json.loads(ds.attrs.get("messages", "[]"))
    header = list(messages[0]) if messages else []
    rows: list[list[Field]] = [[str(value) for value in message.values()] for message in messages]
    caption = "What user functions raised, each with the first replicate, for hurst-mc replay."
    return Table(header, rows, caption)

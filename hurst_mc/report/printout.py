"""What a run prints: the answer to what its grid asks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from hurst_mc.analysis.doubts import doubts
from hurst_mc.analysis.estimands import reported_estimands, tests_of
from hurst_mc.analysis.question import Question
from hurst_mc.analysis.slopes.verdict import Verdict
from hurst_mc.report.selection import View
from hurst_mc.report.tables.fields import Field, Noted
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.pivot import table
from hurst_mc.report.tables.study_tables import rates_table

_MOST_ROWS = 100  # of a printed table; the report has them all
_FEW_SIZES = 4  # of a study that asks for a rate, so many sizes each get their errors printed
_ALWAYS_GIVEN = ("bias", "sd", "rmse")
_OF_OTHER_ESTIMANDS = ("mean", "truth", "bias", "sd", "rmse", "coverage")
_WHERE_GIVEN = ("coverage", "median_abs_error", "predicted_error")
_ERROR_VERDICTS = {
    "as predicted": "consistent with the prediction",
    "unclear": "too uncertain to say",
    "larger": "larger than predicted",
    "smaller": "smaller than predicted",
}


def printout(view: View, rates: bool) -> str:
    """Return the main measures and, with `rates`, the slopes.

    Slopes alone are enough for one estimator over many sizes.
    """
    sizes = view.ds.sizes
    blocks = []
    if view.has_H and (not rates or sizes["estimator"] > 1 or sizes["n"] <= _FEW_SIZES):
        blocks.append(performance_table(view).text(_MOST_ROWS))
    blocks += [table.text(_MOST_ROWS) for table in further_tables(view, in_brief=True).values()]
    if rates:
        blocks += _rate_blocks(view.fits)
    if view.ds.attrs.get("partial"):
        blocks.append("These results are partial: only the replicates that exist are counted.")
    if cautions := doubts(view.ds):
        blocks.append("\n".join(map(str, cautions)))
    return "".join(f"\n{block}\n" for block in blocks)


def performance_table(view: View) -> Table:
    """Return the main measures: at each size, or at one of the many that span a rate.

    The rows name the axes that vary, and the caption names the others.
    """
    summary = _in_brief(view.summary, view)
    extra = [name for name in _WHERE_GIVEN if summary[name].notnull().any()]
    rows = view.varying_axes() or ["estimator"]
    found = table(summary, rows, columns=None, measures=[*_ALWAYS_GIVEN, *extra])
    return _without_blank_rows(found, len(rows)) if view.has_more_outputs else found


def further_tables(view: View, in_brief: bool) -> dict[str, Table]:
    """Return a table each of the estimands but H, the tests and the times, if the study has any."""
    if not view.has_more_outputs:
        return {}
    axes = view.varying_axes() or ["estimator"]

    def tabulated(summary: xr.Dataset, rows: list[str], wanted: Sequence[str]) -> Table:
        if in_brief:
            summary = _in_brief(summary, view)
        # The first is shown in any case, and `sd` is a name that only `table` knows.
        given = [x for x in wanted[1:] if x == "sd" or (x in summary and summary[x].count())]
        return _without_blank_rows(table(summary, rows, None, [wanted[0], *given]), len(rows))

    tables = {}
    if others := [name for name in reported_estimands(view.ds) if name != "H"]:
        summary = view.summary_for(Question(others))
        tables["estimands"] = tabulated(summary, ["estimand", *axes], _OF_OTHER_ESTIMANDS)
    if tests := tests_of(view.ds):
        if tests == ["H"]:  # the one plain p-value needs no name
            tables["tests"] = tabulated(view.summary, axes, ["rejection"])
        else:
            summary = view.summary_for(Question(tests))
            tables["tests"] = tabulated(summary, ["estimand", *axes], ["rejection"])
    if "seconds" in view.ds.data_vars:
        tables["times"] = tabulated(view.summary, axes, ["seconds"])
    return tables


def _without_blank_rows(whole: Table, labels: int) -> Table:
    """Leave out each row that has no number, but perhaps a truth, after so many `labels`."""

    def has_number(field: Field) -> bool:
        return bool(str(field.field if isinstance(field, Noted) else field))

    columns = [i for i, name in enumerate(whole.header) if i >= labels and name != "truth"]
    rows = [row for row in whole.rows if any(has_number(row[i]) for i in columns)]
    return replace(whole, rows=rows)


def _in_brief(summary: xr.Dataset, view: View) -> xr.Dataset:
    """Return the summary at every size, or at one of the many that span a rate."""
    if summary.sizes["n"] > _FEW_SIZES and view.spans_a_rate:
        return summary.isel(n=[_fullest_size(view)])
    return summary


def verdict_line(fits: xr.Dataset) -> str:
    """Return a line that counts the verdicts on slopes, and those on errors if there are any."""
    slopes = [
        f"{count} {verdict or 'with no theory to judge by'}"
        for verdict, count in _counted(fits["verdict"])
    ]
    errors = [
        f"{count} {_ERROR_VERDICTS[verdict]}"
        for verdict, count in _counted(fits["error_verdict"])
        if verdict
    ]
    line = f"Slopes: {', '.join(slopes)}."
    warned = int(((fits["verdict"] == Verdict.CONSISTENT) & (fits["warning"] != "")).sum())
    if warned:
        line += f" Consistent, but with a warning in the notes: {warned}."
    if errors:
        line += f" Errors: {', '.join(errors)}."
    return line


def _counted(verdicts: xr.DataArray) -> list[tuple[str, int]]:
    """Return each verdict with how often it was given, in alphabetical order."""
    return sorted(Counter(verdicts.values.ravel().tolist()).items())


def _fullest_size(view: View) -> int:
    """Return the index of the largest n among those at which the most cells and estimators ran."""
    ran = view.summary["replicates"] > 0
    counts = ran.sum(view.axes_but("n")).values
    return int(np.flatnonzero(counts == counts.max())[-1])


def _rate_blocks(fits: xr.Dataset) -> list[str]:
    """Return the table of slopes, and the lines that sum it up."""
    lines = verdict_line(fits)
    advice_for_all = fits.attrs["advice"]
    advised_rows = (fits["advice"] != "").sum()
    if advice_for_all and advised_rows > 1:
        # One design to run serves the reader better than one for each row.
        fits = fits.assign(way_out=fits["way_out"].where(~fits["reachable"], ""))
        lines += f"\nFor more verdicts, {advice_for_all}"
    return [rates_table(fits).text(_MOST_ROWS), lines]

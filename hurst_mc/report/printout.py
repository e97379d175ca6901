"""What a run prints: the answer to what its grid asks."""

from collections import Counter

import numpy as np
import xarray as xr

from hurst_mc.analysis.verdict import Verdict
from hurst_mc.report.selection import View
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.pivot import table
from hurst_mc.report.tables.study_tables import rates_table

_MOST_ROWS = 100  # of a printed table; the report has them all
_FEW_SIZES = 4  # of a study that asks for a rate, so many sizes each get their errors printed
_ALWAYS_GIVEN = ("bias", "sd", "rmse")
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
    if not rates or sizes["estimator"] > 1 or sizes["n"] <= _FEW_SIZES:
        blocks.append(performance_table(view).text(_MOST_ROWS))
    if rates:
        blocks += _rate_blocks(view.fits)
    if view.ds.attrs.get("partial"):
        blocks.append("These results are partial: only the replicates that exist are counted.")
    return "".join(f"\n{block}\n" for block in blocks)


def performance_table(view: View) -> Table:
    """Return the main measures: at each size, or at one of the many that span a rate.

    The rows name the axes that vary, and the caption names the others.
    """
    summary = view.summary
    if summary.sizes["n"] > _FEW_SIZES and view.spans_a_rate:
        summary = summary.isel(n=[_fullest_size(view)])
    extra = [name for name in _WHERE_GIVEN if summary[name].notnull().any()]
    rows = view.varying_axes() or ["estimator"]
    return table(summary, rows, columns=None, measures=[*_ALWAYS_GIVEN, *extra])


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

"""What a run prints: the answer to what its grid asks."""

from collections import Counter

import numpy as np
import xarray as xr

from hurst_mc.core.labels import power_of
from hurst_mc.report.selection import View
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.pivot import table
from hurst_mc.report.tables.study_tables import rates_table

_MOST_ROWS = 60  # of a printed table; the report has them all
_FEW_SIZES = 4  # a study with more sizes than this asks for a rate, not for each size's errors
_BRIEF_MEASURES = ("bias", "rmse", "coverage", "median_abs_error", "predicted_error")
_ERROR_VERDICTS = {
    "as predicted": "consistent with the prediction",
    "unclear": "too uncertain to say",
    "larger": "larger than predicted",
    "smaller": "smaller than predicted",
}


def printout(view: View) -> str:
    """Return bias, RMSE and coverage for several estimators or a few sizes, and slopes for a
    range of n."""
    sizes = view.ds.sizes
    blocks = []
    if sizes["estimator"] > 1 or sizes["n"] <= _FEW_SIZES:
        blocks.append(performance_table(view).text(_MOST_ROWS))
    if _has_answer_on_rates(view.fits) or _asks_for_rates(view.ds):
        blocks += _rate_blocks(view.fits)
    if view.ds.attrs.get("partial"):
        blocks.append("These results are partial: only the replicates that exist are counted.")
    return "".join(f"\n{block}\n" for block in blocks)


def performance_table(view: View) -> Table:
    """Return the main measures at each of a few sizes, or at one of many."""
    summary = view.summary
    if summary.sizes["n"] > _FEW_SIZES:
        summary = summary.isel(n=[_fullest_size(view)])
    measures = [name for name in _BRIEF_MEASURES if summary[name].notnull().any()]
    # A row says which size and which estimator it is about, even if there is only one.
    rows = [dim for dim in view.axes if summary.sizes[dim] > 1 or dim in ("n", "estimator")]
    return table(summary, rows, columns=None, measures=measures or ["bias"])


def verdict_line(fits: xr.Dataset) -> str:
    """Return a line that counts the verdicts on slopes, and those on errors if there are any."""
    slopes = [f"{count} {verdict}" for verdict, count in _counted(fits["verdict"])]
    errors = [
        f"{count} {_ERROR_VERDICTS[verdict]}"
        for verdict, count in _counted(fits["error_verdict"])
        if verdict
    ]
    line = f"Slopes: {', '.join(slopes)}."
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


def _has_answer_on_rates(fits: xr.Dataset) -> bool:
    """Say whether any slope is asymptotic, or any error has a clear verdict."""
    clear = ~fits["error_verdict"].isin(["", "unclear"])
    return bool((fits["asymptotic"] | clear).any())


def _asks_for_rates(ds: xr.Dataset) -> bool:
    """Say whether the sizes look chosen to measure a rate.

    Three or four sizes do, unless they compare estimators at sizes such as 500, 1000 and 2000.
    """
    sizes = ds["n"].values
    if sizes.size > _FEW_SIZES:
        return True
    powers_of_two = all(power_of(n) for n in sizes)
    return sizes.size > 2 and (powers_of_two or ds.sizes["estimator"] == 1)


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

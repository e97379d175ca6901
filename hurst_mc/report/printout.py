"""What a run prints: the answer to what its grid asks."""

from collections import Counter

from hurst_mc.core.labels import power_of
from hurst_mc.report.selection import View
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.pivot import table
from hurst_mc.report.tables.study_tables import rates_table

_MOST_ROWS = 60
_FEW_SIZES = 4


def performance_table(view: View) -> Table:
    """At each of a few sizes, or at the largest at which every estimator ran."""
    summary, sizes = view.summary, view.ds["n"].values
    if sizes.size > _FEW_SIZES:
        ran = (summary["replicates"] > 0).sum([dim for dim in view.axes if dim != "n"]).values
        summary = summary.isel(n=[sizes.size - 1 - ran[::-1].argmax()])
    measures = ["bias", "rmse", "coverage", "median_abs_error", "predicted_error"]
    measures = [name for name in measures if summary[name].notnull().any()] or ["bias"]
    return table(
        summary,
        [d for d in view.axes if summary.sizes[d] > 1 or d in ("n", "estimator")],
        None,
        measures,
    )


def verdict_line(view: View) -> str:
    fits = view.fits
    slopes, errors = (
        Counter(fits[x].values.ravel().tolist()) for x in ("verdict", "error_verdict")
    )
    line = f"Slopes: {', '.join(f'{count} {word}' for word, count in sorted(slopes.items()))}."
    words = {"as predicted": "consistent with the prediction", "unclear": "too uncertain to say"}
    if told := [
        f"{n} {words.get(x, f'{x} than predicted')}" for x, n in sorted(errors.items()) if x
    ]:
        line += f" Errors: {', '.join(told)}."
    return line


def printout(view: View) -> str:
    """Bias, RMSE and coverage for several estimators or a few sizes; slopes for a range of n."""
    sizes, blocks, fits = view.ds.sizes, [], view.fits
    if sizes["estimator"] > 1 or sizes["n"] <= _FEW_SIZES:
        blocks.append(performance_table(view).text(_MOST_ROWS))
    answered = (fits["asymptotic"] | ~fits["error_verdict"].isin(["", "unclear"])).any()
    octaves = all(map(power_of, view.ds["n"].values))
    if (
        answered
        or sizes["n"] > _FEW_SIZES
        or (sizes["n"] > 2 and (octaves or sizes["estimator"] == 1))
    ):
        # Of many rows, one line of advice serves better than one for each.
        advice, many = fits.attrs["advice"], (fits["advice"] != "").sum() > 1
        if many and advice:
            fits = fits.assign(advice=fits["advice"].str.replace(r"; use .*", ""))
        blocks.append(rates_table(fits).text(_MOST_ROWS))
        blocks.append(verdict_line(view) + f"\nFor more verdicts, {advice}" * bool(many and advice))
    if view.ds.attrs.get("partial"):
        blocks.append("These results are partial: only the replicates that exist are counted.")
    return "".join(f"\n{block}\n" for block in blocks)

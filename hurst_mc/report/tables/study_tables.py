"""The tables of a study's report, with each value cut to the digits that its error supports."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from hurst_mc.analysis.verdict import NO_WINDOW
from hurst_mc.core.labels import number_label
from hurst_mc.report.records import records
from hurst_mc.report.tables.fields import Field, Measured, Noted, Size, measured
from hurst_mc.report.tables.markup import Table
from hurst_mc.store import outdated
from hurst_mc.theory import Z_95

_MEASURES = (
    "median_abs_error",
    "bias",
    "empirical_se",
    "rmse",
    "bound_ratio",
    "coverage",
    "undefined",
)


def origin_notes(point: Mapping[str, Any]) -> list[str]:
    """What a reader must know of where a number comes from."""
    notes = {
        "approximate: drawn by the coefficient engine, not from samples": point.get("approximate"),
        outdated.TABLE_NOTE: point.get("outdated"),
        "from the first 2^N values only": point.get("n_used", 0)
        < point.get("n", 0) * ("n_used" in point),
        NO_WINDOW: (not point.get("asymptotic", True) and not math.isnan(point["slope"])),
    }
    return [note for note, holds in notes.items() if holds]


def _rows(ds: xr.Dataset, dims: Any) -> Iterator[tuple[list[Field], dict[str, Any]]]:
    """For each point of the grid: its labels, and its variables."""
    for point in records(ds).to_dict("records"):
        yield [_label(dim, point[dim]) for dim in dims], point


def _label(dim: str, value: Any) -> Field:
    return (
        Size(value)
        if dim == "n"
        else number_label(value)
        if isinstance(value, float)
        else str(value)
    )


def _with_interval(point: Mapping[str, Any], name: str) -> list[Measured]:
    """A value with its standard error, then the ends of its interval."""
    low, high = point[f"{name}_low"], point[f"{name}_high"]
    mcse = (high - low) / (2 * Z_95)
    ends = [Measured(measured(x, mcse).value if x > -math.inf else "", None) for x in (low, high)]
    return [measured(point[name], mcse), *ends]


def _plain(value: float, form: str) -> Measured:
    return Measured("" if math.isnan(value) else format(value, form), None)


def rates_table(fits: xr.Dataset) -> Table:
    dims, rows = list(map(str, fits["slope"].dims)), list[list[Field]]()
    for labels, fit in _rows(fits, dims):
        notes = origin_notes(fit) + ["outside Theorem 1"] * (not fit["in_theorem"])
        notes += fit["advice"].split("; ", 1) if fit["advice"] else []
        ratio = _with_interval(fit, "error_ratio")
        rows.append(
            [
                *labels,
                *(Size(int(fit[x])) if fit[x] > 0 else "" for x in ("n_from", "n_to")),
                *_with_interval(fit, "slope"),
                *(_plain(fit[x], ".4f") for x in ("slope_theory", "slope_expected")),
                fit["verdict"],
                *ratio,
                Measured(f"{ratio[0].value} [{ratio[1]}, {ratio[2]}]" * bool(ratio[0].value), None),
                fit["error_verdict"],
                Noted("", tuple(dict.fromkeys(notes))),
            ]
        )
    names = {
        "n_from": "from",
        "n_to": "to",
        **dict.fromkeys(("slope", "slope_low", "slope_high"), "slope"),
        "slope_theory": "theorem",
        "slope_expected": "expected",
        "verdict": "verdict",
        **dict.fromkeys(("error_ratio", "error_ratio_low", "error_ratio_high"), ""),
        "error_ratio_text": "measured / predicted",
        "error_verdict": "error",
        "note": "note",
    }
    return Table(
        [*dims, *names],
        rows,
        "The slope of log median error on log n, with its standard error, beside the theorem's and "
        "the one expected on these sizes; then measured over predicted error, with its interval.",
        optional=("sigma", "noise", "amplitude", "estimator", "note"),
        csv_only=("slope_low", "slope_high", "error_ratio", "error_ratio_low", "error_ratio_high"),
        titles=(*dims, *names.values()),
    )


def summary_table(summary: xr.Dataset) -> Table:
    dims = list(map(str, summary["bias"].dims))
    rows: list[list[Field]] = [
        [
            *labels,
            str(cell["replicates"]),
            *(measured(cell[m], cell[f"{m}_mcse"]) for m in _MEASURES),
            _plain(cell["predicted_error"], ".3g"),
            Noted("", tuple(origin_notes(cell))),
        ]
        for labels, cell in _rows(summary, dims)
    ]
    caption = (
        "Performance, with Monte Carlo standard errors in brackets. The median counts an undefined "
        "estimate as an infinite error; the other measures use the defined ones."
    )
    optional = ("sigma", "noise", "amplitude", "replicates", "coverage", "predicted_error", "note")
    return Table(
        [*dims, "replicates", *_MEASURES, "predicted_error", "note"], rows, caption, optional
    )

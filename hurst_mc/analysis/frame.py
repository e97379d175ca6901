"""Results as a data frame, for R or pandas."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from hurst_mc.analysis.estimands import estimands_of, estimates_of, tests_of, values_of
from hurst_mc.analysis.performance import Averaging
from hurst_mc.analysis.shape import ORIGINS, axes_of, over_replicates, was_run, with_all_axes
from hurst_mc.analysis.truth import true_value
from hurst_mc.estimators.calling.outputs import Output, Role, outputs_among
from hurst_mc.estimators.calling.protocol import Status

_OTHER_VARIABLES = ("seconds", "unrecorded", "noise_sd", "level_star")


def to_frame(ds: xr.Dataset) -> pd.DataFrame:
    """Return a row for each replicate of each cell and estimator that has run, with all it gave.

    `hurst-mc export` writes the same as CSV.

    Parameters
    ----------
    ds
        A study's results, a selection of their cells, or several joined by `xr.concat`.

    Returns
    -------
    DataFrame
        Its columns are the axes, the grid's parameters, `status` in words, and each output under
        its name in the results. An interval that the results leave as ± 1.96 standard errors is
        filled in. An estimand that is no axis has its truth beside it, as in `rate_true`.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=256, amplitude=0, estimators=["whittle", "dfa"], replicates=10)
    >>> frame = to_frame(ds)
    >>> len(frame), frame["H_low"].count().item()
    (20, 10)
    """
    ds, _ = with_all_axes(ds)
    if ds.attrs.get("partial"):
        warnings.warn("these results are partial; only what has run gets a row", stacklevel=2)
    ran = was_run(ds, output=None).values

    def column(values: xr.DataArray) -> np.ndarray:
        return over_replicates(values, ds).values[ran]

    axes = [*axes_of(ds), "replicate"]
    parameters = [str(name) for name in ds.coords if name not in (*axes, "level")]
    columns = {name: column(ds[name]) for name in [*axes, *parameters]}
    words = np.array([status.name.lower() for status in Status], dtype=object)
    columns["status"] = words[column(ds["status"]).astype(int)]

    for estimand in dict.fromkeys([*estimands_of(ds), *tests_of(ds)]):
        own = [output for output in outputs_among(ds.data_vars) if output.estimand == estimand]
        columns |= {output.name: column(values_of(ds, output)) for output in own}
        if any(output.role in (Role.SE, Role.LOW) for output in own):
            estimates = estimates_of(ds, estimand, Averaging())
            columns[Output(estimand, Role.LOW).name] = estimates.low[ran]
            columns[Output(estimand, Role.HIGH).name] = estimates.high[ran]
        truth = true_value(ds, estimand)
        if estimand not in axes and truth.count():
            columns.setdefault(f"{estimand}_true", column(truth))
    columns |= {name: column(ds[name]) for name in _OTHER_VARIABLES if name in ds.data_vars}
    columns |= {name: column(ds[name] == 1) for name in ORIGINS if name in ds.data_vars}
    return pd.DataFrame(columns)

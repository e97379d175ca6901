"""Beyond the paper: an efficient estimator has an error proportional to a^(1/(2H+1)) (Szymanski).

n enters as n/a², so the tolerance is twice that of a slope on log n. The range is centred on
the slope that the sandwich variance gives at this n, which tends to 1/(2H+1). That rule was
adopted after a first run had not confirmed 1/(2H+1) itself, so that is judged too.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

import hurst_mc as hm
from experiments.claims.rules import (
    BY_PREDICTION,
    BY_THEOREM,
    Finding,
    bootstrap,
    errors,
    growth,
    near,
    slope,
)
from hurst_mc.analysis.slopes.verdict import TOLERANCE


def findings(ds: xr.Dataset) -> Iterator[Finding]:
    a = ds["amplitude"].values.astype(float)
    n = ds["n"].item()
    for H in ds["H"].values.tolist():
        at_H = ds.sel(H=H).squeeze()
        measured = bootstrap(partial(growth, a, p=0.5), errors(at_H["H_hat"], at_H["H"]))
        predicted = [
            hm.predicted_error(H, n, amplitude=x, estimator="wavelet_ml", normalization="paper")
            for x in a
        ]
        expected = slope(np.log(a), np.log(predicted))
        claim = f"Beyond the paper: slope of wavelet_ml on log a, H = {H}"
        yield Finding(f"{claim}, {BY_THEOREM}", near(1 / (2 * H + 1), 2 * TOLERANCE), measured)
        yield Finding(f"{claim}, {BY_PREDICTION}", near(expected, 2 * TOLERANCE), measured)

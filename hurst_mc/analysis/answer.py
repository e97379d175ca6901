"""The dataset in which `summarize` and `compare` answer a `Question`."""

from collections.abc import Callable
from numbers import Real

import numpy as np
import xarray as xr

from hurst_mc.analysis.estimands import given_values
from hurst_mc.analysis.performance import Averaging
from hurst_mc.analysis.pooling import averaging, pool_attributes
from hurst_mc.analysis.question import Question
from hurst_mc.analysis.shape import array_over, coords_on, remarks_of
from hurst_mc.core.arrays import Array


def answer(
    ds: xr.Dataset,
    question: Question,
    pooled: list[str],
    measures_of: Callable[[str, Averaging], dict[str, Array]],
) -> xr.Dataset:
    """Return the measures of each estimand of whole results, over the axes that are not `pooled`.

    A list of estimands is the first dimension. A measure that only some of them have is NaN for
    the others, or false.
    """
    dims, over = averaging(ds, pooled)
    estimands = question.estimands(ds)
    found = [measures_of(estimand, over) for estimand in estimands]
    attributes = {**remarks_of(ds), **pool_attributes(ds, pooled)}
    if question.truth is not None:
        is_plain = isinstance(question.truth, Real | str)
        attributes["truth"] = str(question.truth) if is_plain else "as given, and not the cell's"
    variables = {}
    for name in dict.fromkeys(name for own in found for name in own):
        example = next(own[name] for own in found if name in own)
        absent = np.full(example.shape, np.nan if example.dtype == float else 0, example.dtype)
        variables[name] = ["estimand", *dims], np.stack([own.get(name, absent) for own in found])
    if "estimator" in dims and (given := given_values(ds)) is not None:
        variables["given"] = ["estimator"], array_over(given, ds, ["estimator"]).copy()
    out = xr.Dataset(variables, {"estimand": estimands, **coords_on(ds, dims)}, attributes)
    if question.has_several:
        return out
    return out.isel(estimand=0, drop=question.estimand is None)

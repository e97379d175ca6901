"""Statistics over several cells at once, each with the same weight, however many replicates it has.

Arrays end in three axes: (source, member, replicate). Sources are independent, so their variances
add. The members of a source share their paths, as the values of σ or the estimators do. So a
standard error first sums over the members, replicate by replicate.

A cell with nothing to count cannot be given its weight, and the statistic is then NaN.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hurst_mc.analysis.performance import Averaging, WithMcse, mean, square_root
from hurst_mc.analysis.shape import array_over, axes_of, config_of
from hurst_mc.axes import PATH_DIMS, SIGNAL, value_label
from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import ANONYMOUS, spec_of
from hurst_mc.theory import Z_95

_CELLS = (-2, -1)  # the axes of an array that has been reduced over the replicates
_ALL = (-3, -2, -1)
_ROUNDING = 1e-9  # of a sum of weights
_MOST_LISTED = 4  # values of a pooled axis


def read_pool(pool: Any, ds: xr.Dataset) -> list[str]:
    """Return the axes that a user's `pool` names."""
    names = [] if pool is None else as_list(pool)
    for name in names:
        checks.choice("pool", name, axes_of(ds))
    if len(set(names)) < len(names):
        raise InputError(f"pool={names} repeats an axis; name each once")
    return names


def averaging(ds: xr.Dataset, pooled: Sequence[str]) -> tuple[list[str], Averaging]:
    """Return the axes that are left, and the averaging over the `pooled` ones."""
    kept = [dim for dim in axes_of(ds) if dim not in pooled]
    return kept, Pooled(ds, kept, pooled) if pooled else Averaging()


def pool_attributes(ds: xr.Dataset, pooled: Sequence[str]) -> dict[str, str]:
    """Return the attributes by which an analysis tells what it has pooled."""
    if not pooled:
        return {}
    values = "; ".join(_values_in_words(ds, dim) for dim in pooled)
    return {"pooled": ", ".join(pooled), "pooled_values": values}


def _values_in_words(ds: xr.Dataset, dim: str) -> str:
    labels = [value_label(dim, value) for value in ds[dim].values.tolist()]
    if len(labels) > _MOST_LISTED:
        return f"{dim} = {labels[0]} to {labels[-1]} ({len(labels)} values)"
    return f"{dim} = {', '.join(labels)}"


def _signals_share_streams(ds: xr.Dataset) -> bool:
    """Tell whether two of a user's signals share a key, which names their streams.

    Such are the partials of a function. One that the config does not list may be another.
    """
    records = as_list(config_of(ds).get(SIGNAL.key, []))
    keys = {x["label"]: Part.from_record(x).key for x in records if isinstance(x, dict)}
    is_own = ds["signal_spec"] == spec_of(ANONYMOUS)
    own = [label for label in ds[SIGNAL.name].values if is_own.sel({SIGNAL.name: label}).any()]
    return len(own) > 1 and len({keys[label] for label in own if label in keys}) < len(own)


class Pooled(Averaging):
    """Averaging over the replicates and the axes `pool` of whole results. `kept` are the others."""

    def __init__(self, ds: xr.Dataset, kept: Sequence[str], pool: Sequence[str]) -> None:
        self._ds = ds
        self._kept = kept
        self._sources = [dim for dim in pool if dim in PATH_DIMS]
        if SIGNAL.name in pool and _signals_share_streams(ds):
            self._sources.remove(SIGNAL.name)
        self._members = [dim for dim in pool if dim not in self._sources]

    def arrange(self, values: xr.DataArray) -> Array:
        sizes = self._ds.sizes
        dims = [*self._kept, *self._sources, *self._members, "replicate"]
        sources = int(np.prod([sizes[dim] for dim in self._sources]))
        shape = [*(sizes[dim] for dim in self._kept), sources, -1, sizes["replicate"]]
        return array_over(values, self._ds, dims).reshape(shape)

    def spread_over(self, values: Array) -> Array:
        return values[..., None, None, None]

    def count(self, used: Array) -> Array:
        return used.sum(axis=_ALL)

    def mean(self, values: Array, used: Array) -> WithMcse:
        by_cell = mean(values, used).value
        counts = used.sum(axis=-1, keepdims=True)
        cells = by_cell.shape[-2] * by_cell.shape[-1]
        deviations = np.where(used, values - by_cell[..., None], 0)
        influence = (deviations / np.sqrt(counts * (counts - 1))).sum(axis=-2) / cells
        return WithMcse(by_cell.mean(axis=_CELLS), np.sqrt((influence**2).sum(axis=(-2, -1))))

    def share(self, flags: Array, used: Array) -> WithMcse:
        return self.mean(flags.astype(float), used)

    def independent(self, used: Array) -> Array:
        return used.any(axis=-2).sum(axis=(-2, -1))

    def trials(self, share: WithMcse, used: Array) -> Array:
        """Return as many independent trials as would give this standard error; or, if it is 0, as
        many as there are independent replicates."""
        matching = share.value * (1 - share.value) / share.mcse**2
        return np.where(share.mcse > 0, matching, self.independent(used))

    def sd(self, bias: WithMcse, variance: WithMcse, used: Array) -> WithMcse:
        # A mixture of cells is not normal, so the standard error follows the variance's.
        return square_root(variance)

    def quantile(self, values: Array, used: Array, p: float) -> WithMcse:
        """Return the p-quantile, with Woodruff's standard error: that of the share of values below
        it, read back through the pooled distribution function."""
        counts = used.sum(axis=-1, keepdims=True)
        flat = (*values.shape[:-3], -1)
        weights = (used / np.maximum(counts, 1)).reshape(flat)
        candidates = np.where(used, values, np.nan).reshape(flat)
        order = np.argsort(candidates)
        ordered = np.take_along_axis(candidates, order, -1)
        below = np.cumsum(np.take_along_axis(weights, order, -1), axis=-1)
        below /= below[..., -1:]
        last = np.maximum(self.count(used) - 1, 0)

        def at(share: Array | float) -> Array:
            ranks = np.minimum((below < np.expand_dims(share, -1)).sum(axis=-1), last)
            return np.take_along_axis(ordered, ranks[..., None], -1)[..., 0]

        value = (at(p - _ROUNDING) + at(p + _ROUNDING)) / 2
        share_se = self.share(values <= self.spread_over(value), used).mcse
        reach = Z_95 * share_se + _ROUNDING
        mcse = (at(p + reach) - at(p - reach)) / (2 * Z_95)
        complete = (counts > 0).all(axis=_ALL)
        return WithMcse(np.where(complete, value, np.nan), np.where(reach > 0, mcse, np.nan))

"""Reading each row's setting, and what it was run on, from whole results.

Settings and rows come as arrays of objects over every axis but n. They hold None where the row
has no theory, and where `xr.concat` left a hole.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import xarray as xr

from hurst_mc.analysis.predicted_error import stored_powers
from hurst_mc.analysis.scope import is_hole, signal_specs
from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.shape import array_over, axes_without, config_of, noise_level, was_run
from hurst_mc.analysis.slopes.designs import RateRow
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Policy
from hurst_mc.model.noise import LAWS
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import part_of
from hurst_mc.wavelets.basis import read_wavelet

# The variables of results from which a setting is read.
SETTING_NEEDS = ("run_normalization", "run_wavelet", "amplitude_spec", "estimator_spec", "noise_sd")
# Many rows have the same spec, and that of a user's amplitude holds thousands of values.
_part_of = lru_cache(maxsize=1024)(part_of)


def settings_of(ds: xr.Dataset) -> Array:
    """Return each row's `Setting`."""
    dims = axes_without(ds, "n")
    signals = array_over(signal_specs(ds), ds, dims)
    hursts = array_over(ds["H"], ds, dims)
    sigmas = array_over(ds["sigma"], ds, dims)
    normalizations = array_over(ds["run_normalization"], ds, dims)
    wavelets = array_over(ds["run_wavelet"], ds, dims)
    amplitudes = array_over(ds["amplitude_spec"], ds, dims)
    estimators = array_over(ds["estimator_spec"], ds, dims)

    settings = np.full(hursts.shape, None)
    for at in np.ndindex(settings.shape):
        texts = (signals[at], normalizations[at], wavelets[at], amplitudes[at], estimators[at])
        if any(map(is_hole, texts)):
            continue
        settings[at] = Setting.of(
            signal=_part_of(str(signals[at])),
            H=float(hursts[at]),
            sigma=float(sigmas[at]),
            normalization=str(normalizations[at]),
            wavelet=read_wavelet(str(wavelets[at])),
            amplitude=_part_of(str(amplitudes[at])),
            estimator=_part_of(str(estimators[at])),
        )
    _add_measured_levels(settings, ds)
    return settings


def _add_measured_levels(settings: Array, ds: xr.Dataset) -> None:
    """Give each setting whose a(X) theory cannot follow the noise level that was measured."""
    lacking = {
        at: row
        for at, row in np.ndenumerate(settings)
        if row and stored_powers(row.amplitude, row.H, row.variance, row.signal) is None
    }
    if not lacking:
        return
    levels = np.nan_to_num(array_over(noise_level(ds), ds, axes_without(ds, "n")))
    for at, setting in lacking.items():
        settings[at] = replace(setting, measured_level=float(levels[at]))


def _laws(ds: xr.Dataset) -> dict[str, Part]:
    """Return each noise law by its label.

    Joined results have only the first run's config. Another run's law is known by its label.
    """
    records = {record["label"]: record for record in config_of(ds).get("noise", [])}
    return {
        label: Part.from_record(records.get(label, {"name": label}))
        for label in ds["noise"].values.tolist()
    }


def has_white_noise(ds: xr.Dataset) -> xr.DataArray:
    """Return where the noise is known to be white, or there is none.

    Assumption A implies that. It asks more, such as a fourth moment, so the law is read too.
    """
    white_laws = ds["noise"].copy(data=[_is_white(law) for law in _laws(ds).values()])
    return white_laws | (ds.get("assumption_a", 0) == 1)


def _is_white(law: Part) -> bool:
    if law.name not in LAWS:
        return law.assumption_a  # as a user has declared
    return not (LAWS[law.name].defaults | dict(law.params)).get("phi")


def rows_of(ds: xr.Dataset) -> Array:
    """Return each `RateRow`. Its replicates are the most that exist at any one size."""
    dims = axes_without(ds, "n")
    settings = settings_of(ds)
    sizes = ds["n"].values.tolist()
    counts = array_over(was_run(ds).sum("replicate"), ds, [*dims, "n"])
    policy = Policy(config_of(ds).get("engine", Policy.AUTO))
    laws = _laws(ds)
    labels = array_over(ds["noise"], ds, dims)

    rows = np.full(settings.shape, None)
    for at, setting in np.ndenumerate(settings):
        if setting is not None:
            ran = tuple(sizes[: np.trim_zeros(counts[at], "b").size] or sizes)
            law = laws[str(labels[at])]
            rows[at] = RateRow.of(setting, law, ran, int(counts[at].max()), policy)
    return rows

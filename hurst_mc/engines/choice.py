"""Which engine draws a cell. Results depend on these rules: they must not change."""

from functools import cache

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.engines.cells import Cells
from hurst_mc.engines.coefficients import is_gaussian
from hurst_mc.engines.laws import kurtosis, law_fault
from hurst_mc.engines.local_variance import share_matters
from hurst_mc.engines.source import Source, Variant
from hurst_mc.engines.streams import Streams
from hurst_mc.grids import power_of
from hurst_mc.model.amplitude import amplitude_at, constant_of
from hurst_mc.model.noise import gaussian_memory
from hurst_mc.model.normals import standard_normal
from hurst_mc.user_code import FAILURES, describe, isolated

SETTINGS = ("auto", "fast", "path", "coefficients")
LARGEST_CHEAP_PATH = 2**20
LARGEST_AUTO_PATH = 2**30  # `auto` becomes `fast` for a study that would draw more samples
_SMALLEST_CELL = 16  # samples; at n = 2^12
_MOST_CHANGE = 0.06  # the mean squared change of a² across a cell, over the mean of a⁴
_PROBES = 2**13


def engine_for(setting: str, source: Source, variant: Variant) -> str:
    if setting == "path" or (setting != "coefficients" and source.n <= LARGEST_CHEAP_PATH):
        return "path"
    if setting == "auto" and not is_gaussian(source.at_size(variant)):
        return "path"
    return "path" if obstacle(source, variant) or _too_few(source, variant) else "coefficients"


def obstacle(source: Source, variant: Variant) -> str | None:
    """Why the coefficient engine cannot draw this cell faithfully."""
    sized, law = source.at_size(variant), variant.noise
    if power_of(source.n) is None:
        return f"n={source.n}: it is not a power of two"
    if is_gaussian(sized):
        return None
    if fault := law_fault(law):
        return f"noise={law.label}: {fault}"
    if source.n > LARGEST_CHEAP_PATH and _too_few(source, variant):
        return f"noise={law.label} at n={source.n}: its tails or its memory outlast a cell"
    if source.n >= _SMALLEST_CELL**2 * 16 and (fault := _amplitude_fault(source, sized)):
        where = f"H={source.H}, sigma={variant.sigma:g}, n=2**{power_of(source.n)}"
        return f"amplitude={variant.amplitude.label} at {where}: {fault}"
    return None


def _too_few(source: Source, variant: Variant) -> bool:
    """Has a cell too few samples for what is approximated? Samples are cheap at such an n."""
    variant, size = source.at_size(variant), Cells(source.n).size
    if is_gaussian(variant):
        a = variant.amplitude.params["scale"]
        return size < _SMALLEST_CELL and share_matters(source, variant.sigma, a)
    phi = abs(gaussian_memory(variant.noise) or 0)
    return size < max(_SMALLEST_CELL, 2 * kurtosis(variant.noise), 8 * (1 + phi) / (1 - phi))


@cache
def _probes() -> Array:
    return standard_normal(Streams("probes").generator(0), 2 * _PROBES).reshape(2, -1)


def _amplitude_fault(source: Source, variant: Variant) -> str | None:
    if constant_of(shape := variant.amplitude) is not None:
        return None
    sd, times = variant.sigma * source.end_sd, (np.arange(_PROBES) + 0.5) / _PROBES
    here = sd * times**source.H * _probes()[0]
    there = here + sd * Cells(source.n).count ** -source.H * _probes()[1]
    try:
        with isolated(0):
            before, after, few = (
                np.square(amplitude_at(shape, x)) for x in (here, there, here[::-7])
            )
    except FAILURES as error:
        return f"it raised {describe(error)}"
    if not np.allclose(few, before[::-7], rtol=1e-9, atol=0):
        return "a(x) depends on more than x"
    if np.mean((after - before) ** 2) > _MOST_CHANGE * np.mean(before**2):
        return "X runs through it within one cell (a smaller sigma, or a larger H or n, mends that)"
    return None

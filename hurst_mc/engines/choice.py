"""Which engine draws a cell. Results depend on these rules: they must not change."""

from enum import StrEnum
from functools import cache

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import describe
from hurst_mc.core.labels import power_of
from hurst_mc.engines.coefficients.law_survey import kurtosis, law_fault
from hurst_mc.engines.coefficients.local_variance import share_matters
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.source import Source, Variant
from hurst_mc.engines.streams import Streams
from hurst_mc.model.amplitude import amplitude_at, constant_of, varies_with_x
from hurst_mc.model.covariance import step_scale
from hurst_mc.model.noise import gaussian_memory, has_fourth_moment
from hurst_mc.model.normals import standard_normal
from hurst_mc.model.signals.catalogue import has_mean
from hurst_mc.model.signals.interface import ContinuousSignal
from hurst_mc.plugins.isolation import USER_ERRORS, isolated
from hurst_mc.plugins.parts import Part


class Engine(StrEnum):
    PATH = "path"
    COEFFICIENTS = "coefficients"


class Policy(StrEnum):
    """The config's `engine=`, from which each cell's engine follows."""

    AUTO = "auto"
    FAST = "fast"
    PATH = "path"
    COEFFICIENTS = "coefficients"


LARGEST_CHEAP_PATH = 2**20
LARGEST_AUTO_PATH = 2**30  # `auto` becomes `fast` for a study that would draw more samples
_SHORTEST_SEGMENT = 16  # samples
_FIRST_APPROXIMATED = 2**12  # the n at which a segment has that many
_MOST_CHANGE = 0.06  # the mean squared change of a² across a segment, over the mean of a⁴
_PROBES = 2**13


def preferred_engine(policy: Policy, n: int, gaussian: bool) -> Engine:
    """Return the engine that `policy` asks for at n. `gaussian` is `Variant.is_gaussian`."""
    if policy == Policy.COEFFICIENTS:
        return Engine.COEFFICIENTS
    if policy == Policy.PATH or n <= LARGEST_CHEAP_PATH:
        return Engine.PATH
    if policy == Policy.AUTO and not gaussian:
        return Engine.PATH
    return Engine.COEFFICIENTS


def engine_for(policy: Policy, source: Source, variant: Variant) -> Engine:
    """Return the preferred engine; or `path`, if `coefficients` cannot serve the cell."""
    gaussian = source.at_size(variant).is_gaussian
    if preferred_engine(policy, source.n, gaussian) == Engine.PATH:
        return Engine.PATH
    if source.n < source.wavelet.smallest_n:  # there is no level whose coefficients could be drawn
        return Engine.PATH
    if why_not_coefficients(source, variant):
        return Engine.PATH
    if _segments_too_short(source, variant) or _signal_fault(source):
        return Engine.PATH
    return Engine.COEFFICIENTS


def may_be_approximated(law: Part) -> bool:
    """Tell whether the coefficient engine could draw this law. Unlike `why_not_coefficients`, this
    runs no code of the user's, so it serves for a stored law too."""
    return law.assumption_a if law.user else has_fourth_moment(law)


def why_not_coefficients(source: Source, variant: Variant) -> str | None:
    """Return what in this cell the coefficient engine cannot draw faithfully, if anything."""
    sized = source.at_size(variant)
    law = variant.noise
    if power_of(source.n) is None:
        return f"n={source.n}: it is not a power of two"
    if not isinstance(source.model, ContinuousSignal):
        return f"signal={source.signal.label}: it is defined only at its samples"
    if source.n > LARGEST_CHEAP_PATH and (fault := _signal_fault(source)):
        return f"signal={source.signal.label} at n=2**{power_of(source.n)}: {fault}"
    if has_mean(source.signal) and varies_with_x(variant.amplitude):
        return f"signal={source.signal.label} with an a(·) that varies: it draws no first value"
    if sized.is_gaussian:
        return None
    if fault := law_fault(law):
        return f"noise={law.label}: {fault}"
    if source.n > LARGEST_CHEAP_PATH and _segments_too_short(source, variant):
        return f"noise={law.label} at n={source.n}: its tails or its memory outlast a segment"
    if source.n < _FIRST_APPROXIMATED:
        return None
    if fault := _amplitude_fault(source, sized):
        where = f"H={source.H}, sigma={variant.sigma:g}, n=2**{power_of(source.n)}"
        return f"amplitude={variant.amplitude.label} at {where}: {fault}"
    return None


def _signal_fault(source: Source) -> str | None:
    return source.continuous.fault_at(Segments(source.n).count)


def _segments_too_short(source: Source, variant: Variant) -> bool:
    """Tell whether a segment has too few samples to approximate. Samples are then cheap."""
    variant = source.at_size(variant)
    size = Segments(source.n).size
    if variant.is_gaussian:
        a = variant.amplitude.params["scale"]
        return size < _SHORTEST_SEGMENT and share_matters(source, variant.sigma, a)
    phi = abs(gaussian_memory(variant.noise) or 0)
    for_tails = 2 * kurtosis(variant.noise)
    for_memory = 8 * (1 + phi) / (1 - phi)
    return size < max(_SHORTEST_SEGMENT, for_tails, for_memory)


@cache
def _probes() -> Array:
    """Return two fixed rows of standard normals."""
    return standard_normal(Streams("probes").generator(0), 2 * _PROBES).reshape(2, -1)


def _amplitude_fault(source: Source, variant: Variant) -> str | None:
    """Return why a(X) cannot be taken as constant within a segment.

    a(·) is tried on typical values of X, and on those values one segment later.
    """
    amplitude = variant.amplitude
    if constant_of(amplitude) is not None:
        return None
    step_sd = variant.sigma * source.scale * step_scale(source.H, source.n)
    variogram = source.continuous.variogram
    times = (np.arange(_PROBES) + 0.5) / _PROBES
    segment = np.array([float(Segments(source.n).size)])
    x = step_sd * np.sqrt(variogram(source.n * times)) * _probes()[0]
    x_later = x + step_sd * np.sqrt(variogram(segment)) * _probes()[1]
    some = slice(None, None, -7)  # fewer values in another order, which must not matter to a(·)
    try:
        with isolated(0):
            before = np.square(amplitude_at(amplitude, x))
            after = np.square(amplitude_at(amplitude, x_later))
            again = np.square(amplitude_at(amplitude, x[some]))
    except USER_ERRORS as error:
        return f"it raised {describe(error)}"
    if not np.allclose(again, before[some], rtol=1e-9, atol=0):
        return "a(x) depends on more than x"
    if np.mean((after - before) ** 2) > _MOST_CHANGE * np.mean(before**2):
        way_out = "a smaller sigma, or a larger H or n, mends that"
        return f"X runs through it within one segment ({way_out})"
    return None

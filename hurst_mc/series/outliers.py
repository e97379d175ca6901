"""Values that no Gaussian path would have: codes for missing data, and jumps."""

import math
import re
from collections.abc import Callable

import numpy as np

from hurst_mc.core.arrays import Array

_MAD = 0.6745  # of a standard normal
_SPIKE = 5.0  # robust standard deviations of a step
_CODE = re.compile(
    r"-?(9{2,}(\.9+)?|9\.9{2,}|9+(\.9+)?e\+\d+|1e\+[23]\d|3276[78]|65535|8{4,}|7{4,})"
)
_JUMP_ALARM = 0.003  # the chance that a Gaussian series has a step that counts as a jump
_CLEARLY = 6.0  # twice the log-likelihood by which a jump must beat an outlier of the noise
_MATTERS = 1.5  # jumps whose squares sum to less than this times √n move Ĥ by little of its error
_STAY = 4  # steps on each side of a jump that must bear it out
_SCALE_FROM = 2048  # values: enough for a robust scale


def _scale(values: Array) -> float:
    """About the standard deviation of the bulk of centred values."""
    sizes = np.abs(values[:: values.size // _SCALE_FROM | 1])
    sizes = sizes[sizes == sizes]
    if not sizes.size:
        return math.nan
    sizes.sort()
    # Rounded data can have a median of 0.
    return float(max(sizes[sizes.size // 2] / _MAD, sizes[sizes.size * 9 // 10] / 1.645 / 1.5))


def _centre(values: Array) -> float:
    """About their median."""
    some = values[:: values.size // _SCALE_FROM | 1]
    some = np.sort(some[some == some])
    return float(some[some.size // 2]) if some.size else math.nan


def _far_steps(values: Array) -> tuple[Array, float]:
    steps = np.diff(values)
    moving = steps[:: steps.size // _SCALE_FROM | 1]
    sd = _scale(moving[moving != 0])
    return np.flatnonzero(np.abs(steps, out=steps) > _SPIKE * sd), sd


def joined(series: list[Array]) -> Array:
    return series[0] if len(series) == 1 else np.concatenate([np.r_[y, np.nan] for y in series])


def has_spikes(series: list[Array]) -> bool:
    return bool(_far_steps(joined(series))[0].size)


def missing_code(values: Array, written: Callable[[float], float]) -> Array | None:
    """Where one value stands that is far from its neighbours, and repeated or written like a
    code."""
    y = values[there := np.flatnonzero(values == values)]
    far, sd = _far_steps(y)
    suspects, counts = np.unique(y[np.r_[far, far + 1]], return_counts=True)
    for value in suspects[np.argsort(-counts, kind="stable")[:5]]:
        at = np.flatnonzero(y == value)
        others = np.delete(np.arange(y.size), at)
        if (
            not others.size
            or np.median(abs(value - np.interp(at, others, y[others]))) < _SPIKE * sd
        ):
            continue
        rest, width = y[others], np.ptp(y[others])
        apart = value < rest.min() - width / 2 or value > rest.max() + width / 2
        alone = np.unique(rest).size > rest.size / 2  # where ties are common, a tie says nothing
        if _CODE.fullmatch(f"{written(value):.7g}") or (at.size > 1 and (apart or alone)):
            return there[at]
    return None


def jumps(steps: Array) -> tuple[Array, Array]:
    """The steps after which the path stays where it went, and by how much it went too far.

    A step is compared with what its neighbours predict. An outlier of the noise makes a large step
    too, but the next one undoes it, and that harms no estimate.
    """
    none = np.empty(0, int), np.empty(0)
    if steps.size < 50:
        return none
    limit = math.sqrt(2 * math.log(steps.size / _JUMP_ALARM) - math.log(2 * math.pi * 6))
    few = steps[: 4 * _SCALE_FROM] - _centre(steps)
    if not (sd := _scale(few)) > 0:
        return none
    tamed = np.nan_to_num(np.clip(few, -3 * sd, 3 * sd))
    sides = tamed[2:] + tamed[:-2]
    weight = float(tamed[1:-1] @ sides) / max(float(sides @ sides), 1e-300)
    excess = np.convolve(steps, [-weight, 1, -weight], "valid")
    excess -= _centre(excess)
    at = np.flatnonzero(np.abs(excess) > limit * (unit := _scale(excess)))
    if not at.size or not unit > 0:
        return none
    spikes = np.pad(np.nan_to_num(np.diff(excess)), 3)
    shifts = np.pad(np.nan_to_num(excess), 2) / unit
    rival = np.abs(spikes[at[:, None] + np.arange(1, 5)]).max(axis=1) / _scale(np.diff(excess))
    near = np.abs(shifts[at[:, None] + np.arange(5)])
    inner = (at > 1) & (at < excess.size - 2)  # at an end, the step that would undo it is not seen
    at = at[inner & (near[:, 2] == near.max(axis=1)) & (near[:, 2] ** 2 > rival**2 + _CLEARLY)]
    at = at[[_lasts(steps, i + 1, excess[i]) for i in at.tolist()]] if at.size else at
    return (
        (at + 1, excess[at])
        if np.sum((excess[at] / unit) ** 2) > _MATTERS * steps.size**0.5
        else none
    )


def _lasts(steps: Array, i: int, size: float) -> bool:
    """Do the next few values stay away from the last few? Two outliers side by side do not."""
    around = steps[max(0, i - 3 * _STAY) : i + 3 * _STAY + 1]
    usual = (np.nansum(around) - size) / np.count_nonzero(around == around)
    before, after = (
        np.nancumsum(x - usual) for x in (steps[:i][::-1][:_STAY], steps[i + 1 :][:_STAY])
    )
    shift = steps[i] - usual + np.median(np.r_[0, before]) + np.median(np.r_[0, after])
    return bool(shift / size > 0.7)

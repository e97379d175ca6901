"""Values that no Gaussian path would have: codes for missing data, and jumps."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hurst_mc.core.arrays import Array

_ENOUGH_VALUES = 2048  # for a robust centre or scale
_MEDIAN_SIZE, _UPPER_DECILE_SIZE = 0.6745, 1.645  # of |Z|, for a standard normal Z
_DECILE_SLACK = 1.5  # the decile sets a scale only if it gives this much more than the median

_SPIKE = 5.0  # robust standard deviations of a step
_MOST_SUSPECTS = 5  # values that are tried as a code
_CODE = re.compile(
    r"""-?(
        9{2,}(\.9+)? | 9\.9{2,} | 9+(\.9+)?e\+\d+  # 99, 999.9, 9.99, 9.9e+37
        | 1e\+[23]\d                               # 1e+20 to 1e+39
        | 3276[78] | 65535                         # the ends of 16-bit integers
        | 8{4,} | 7{4,}
    )""",
    re.VERBOSE,
)

_FEWEST_STEPS = 50  # among which jumps are looked for
_JUMP_ALARM = 0.003  # the chance that a Gaussian series has a step that counts as a jump
_CLEARLY = 6.0  # twice the log-likelihood by which a jump must beat an outlier of the noise
_MATTERS = 1.5  # jumps whose squares sum to less than this times √n move Ĥ by little of its error
_STAY = 4  # steps on each side of a jump that must bear it out
_LASTING_SHARE = 0.7  # of a jump, that must remain over those steps


def _thinned(values: Array) -> Array:
    """Return enough of the values, evenly spread, for a robust centre or scale."""
    stride = values.size // _ENOUGH_VALUES
    if stride % 2 == 0:  # an even stride would see one side only of a series that alternates
        stride += 1
    return values[::stride]


def _sorted_without_gaps(values: Array) -> Array:
    return np.sort(values[~np.isnan(values)])


def _robust_centre(values: Array) -> float:
    """Return about the values' median; NaN if there are none."""
    some = _sorted_without_gaps(_thinned(values))
    return float(some[some.size // 2]) if some.size else math.nan


def _robust_sd(values: Array) -> float:
    """Return about the standard deviation of the bulk of centred values; NaN for none."""
    sizes = _sorted_without_gaps(np.abs(_thinned(values)))
    if not sizes.size:
        return math.nan
    by_median = sizes[sizes.size // 2] / _MEDIAN_SIZE
    by_decile = sizes[sizes.size * 9 // 10] / _UPPER_DECILE_SIZE / _DECILE_SLACK
    return float(max(by_median, by_decile))  # rounded data can have a median of 0


def joined(series: list[Array]) -> Array:
    """Return the series in one array, with a gap after each if there are several."""
    if len(series) == 1:
        return series[0]
    return np.concatenate([np.r_[y, np.nan] for y in series])


def _spikes(values: Array) -> tuple[Array, float]:
    """Return the places of the far too large steps, and the others' standard deviation."""
    steps = np.diff(values)
    some = _thinned(steps)
    sd = _robust_sd(some[some != 0])
    sizes = np.abs(steps, out=steps)
    return np.flatnonzero(sizes > _SPIKE * sd), sd


def has_spikes(series: list[Array]) -> bool:
    """Tell whether any step is far too large. If none is, there is no code for missing data."""
    places, _ = _spikes(joined(series))
    return places.size > 0


def missing_code(values: Array, as_written: Callable[[float], float]) -> Array | None:
    """Return the places of a value that seems to be a code for missing data, or None.

    Such a value is far from its neighbours. It is also written like a code, or else repeated.
    """
    present = np.flatnonzero(~np.isnan(values))
    y = values[present]
    spikes, sd = _spikes(y)
    # The suspects stand at either end of a spike, and the most frequent is tried first.
    suspects, counts = np.unique(y[np.r_[spikes, spikes + 1]], return_counts=True)
    most_frequent = np.argsort(-counts, kind="stable")[:_MOST_SUSPECTS]
    for value in suspects[most_frequent]:
        places = np.flatnonzero(y == value)
        others = np.delete(np.arange(y.size), places)
        if not others.size:
            continue
        expected = np.interp(places, others, y[others])
        if np.median(abs(value - expected)) < _SPIKE * sd:
            continue
        if _CODE.fullmatch(f"{as_written(value):.7g}"):
            return present[places]
        if places.size > 1 and _is_odd_to_repeat(value, y[others]):
            return present[places]
    return None


def _is_odd_to_repeat(value: float, others: Array) -> bool:
    """Tell whether the value is far outside the others' range, or ties are rare among those."""
    margin = np.ptp(others) / 2
    if value < others.min() - margin or value > others.max() + margin:
        return True
    return np.unique(others).size > others.size / 2


class Jumps(NamedTuple):
    places: Array  # among the steps
    sizes: Array  # by how much each of those steps went too far


def jumps(steps: Array) -> Jumps | None:
    """Return the large steps after which the path stays where it went; None if they do not matter.

    A step is compared with what its neighbours predict. An outlier of the noise makes a large step
    too, but the next one undoes it, and that harms no estimate.
    """
    if steps.size < _FEWEST_STEPS:
        return None
    excess = _excess_over_neighbours(steps)
    if excess is None:
        return None
    sd = _robust_sd(excess)
    large = np.flatnonzero(np.abs(excess) > _jump_limit(steps.size) * sd)
    if not large.size or not sd > 0:
        return None
    # The first step has no excess, so excess[i] is that of steps[i + 1].
    lasting = [i for i in _unlike_outliers(large, excess, sd) if _lasts(steps, i + 1, excess[i])]
    places = np.array(lasting, dtype=int)
    sizes = excess[places]
    if np.sum((sizes / sd) ** 2) > _MATTERS * steps.size**0.5:
        return Jumps(places + 1, sizes)
    return None


def count_judged(steps: Array) -> int:
    """Count the steps that `jumps` can judge: those that are known, as both neighbours are."""
    if steps.size < _FEWEST_STEPS:
        return 0
    return int(np.count_nonzero(~np.isnan(steps[:-2] + steps[1:-1] + steps[2:])))


def _jump_limit(count: int) -> float:
    """Return about the z that one of so many |Z| exceeds with the chance `_JUMP_ALARM`.

    That chance is count·2φ(z)/z. Solved for z², it has a term log(2π·z²/4), where z²/4 is near 6.
    """
    return math.sqrt(2 * math.log(count / _JUMP_ALARM) - math.log(2 * math.pi * 6))


def _excess_over_neighbours(steps: Array) -> Array | None:
    """Return each inner step, less its regression on the sum of its two neighbours.

    It is None if the steps hardly vary.
    """
    first = steps[: 4 * _ENOUGH_VALUES] - _robust_centre(steps)
    sd = _robust_sd(first)
    if not sd > 0:
        return None
    clipped = np.nan_to_num(np.clip(first, -3 * sd, 3 * sd))  # so that no jump sways the regression
    neighbours = clipped[2:] + clipped[:-2]
    weight = float(clipped[1:-1] @ neighbours) / max(float(neighbours @ neighbours), 1e-300)
    excess = np.convolve(steps, [-weight, 1, -weight], "valid")
    excess -= _robust_centre(excess)
    return excess


def _unlike_outliers(places: Array, excess: Array, sd: float) -> list[int]:
    """Return those of the `places` in `excess` that a jump explains better than an outlier nearby.

    A jump shows as one large excess. An outlier shows as two of opposite signs, side by side, and
    so is measured by their difference. Both are scored in standard deviations.
    """
    # At an end, the step that would undo an outlier is not seen.
    places = places[(places > 1) & (places < excess.size - 2)]
    differences = np.diff(excess)
    near_excesses = np.nan_to_num(excess[places[:, None] + [-2, -1, 0, 1, 2]])
    near_differences = np.nan_to_num(differences[places[:, None] + [-2, -1, 0, 1]])
    as_jump = np.abs(np.nan_to_num(excess[places])) / sd
    as_best_jump = np.abs(near_excesses).max(axis=1) / sd
    as_best_outlier = np.abs(near_differences).max(axis=1) / _robust_sd(differences)
    is_jump = (as_jump == as_best_jump) & (as_jump**2 > as_best_outlier**2 + _CLEARLY)
    return places[is_jump].tolist()


def _lasts(steps: Array, i: int, size: float) -> bool:
    """Tell whether the few values after step i stay away from those before, by most of `size`.

    Two outliers side by side do not.
    """
    around = steps[max(0, i - 3 * _STAY) : i + 3 * _STAY + 1]
    drift = (np.nansum(around) - size) / np.count_nonzero(~np.isnan(around))

    def median_rise(outwards: Array) -> float:
        """Return the median rise of the path, beyond its drift, over the first 0, 1, … steps."""
        return np.median(np.r_[0, np.nancumsum(outwards[:_STAY] - drift)])

    shift = steps[i] - drift + median_rise(steps[:i][::-1]) + median_rise(steps[i + 1 :])
    return bool(shift / size > _LASTING_SHARE)

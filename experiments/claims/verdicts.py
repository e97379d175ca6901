"""A verdict rejects hardly any estimator that has the rate, and most that lack it.

**False rejections.** The rows are those of estimators that have the theorem's rate. Each is judged
as itself, and as a user's function, of which theory knows nothing. They come from large sizes with
two wavelets, and from real samples of small sizes, with H near 0 and 1 and noise from none to
strong. The grids are every run of 3 to 9 sizes, at every octave, every second and every third, with
20, 100 and all the replicates. Only those on which a rule can reject count: their window is long
enough, or their bound halves. Each group may have 1%, the level of a rejection's interval.

**Power.** A user's estimator has normal errors with one of three faults. The grids have every
octave, span 8, 12 or 16 of them, and count if their bound halves. Each fault must be rejected on
90% of them, with a study's default of 500 replicates. The power with 100 is held to the same.

The grids overlap, so the shares have no interval. The rules of the verdict were worked out on a
smaller pilot of this experiment, with another seed and other values of H. docs/findings.md names
two that were changed after its first full run.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np
import xarray as xr

from experiments.claims.rules import Finding, Range, Run, at_least, at_most, computed
from hurst_mc.analysis.result_rows import settings_of
from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.shape import array_over, axes_without, was_run, with_all_axes
from hurst_mc.analysis.slopes.medians import Medians
from hurst_mc.analysis.slopes.verdict import FEWEST_REPLICATES, Verdict, check_slope, too_short
from hurst_mc.core.arrays import Array
from hurst_mc.store.specs import ANONYMOUS
from hurst_mc.theory.prediction import NORMAL_MEDIAN

WAVELETS = ("db2", "db4")
_SMALL_REPLICATES = 300
SMALL_SIZES = {
    "H": [0.05, 0.25, 0.55, 0.7, 0.9, 0.97],
    "sigma": 1,
    "amplitude": [0, 0.01, 0.1, 1, 10],
    "n": "2**6..2**16",
    "estimators": ["adaptive", "adaptive_scaled", "wavelet_ml", "whittle"],
    "engine": "path",
    "replicates": _SMALL_REPLICATES,
}
_CONSTANT_ERROR = 0.3
_BIASED_OCTAVES = 3
_FIRST_OCTAVES = range(6, 21, 2)  # log₂ of the smallest n of a grid for the power
_SPANS = (8, 12, 16)  # octaves
_POWER_REPLICATES = (500, 100)

Fault = Callable[[Setting, Array, Array], Array]  # errors, from the sizes and standard normals


def _medians(sizes: Array, errors: Array) -> Medians:
    return Medians.of(sizes, errors, exists=np.ones(errors.shape, bool))


def _is_rejected(setting: Setting, grid: Medians) -> bool:
    return check_slope(setting, grid, setting.window(grid.sizes)).verdict == Verdict.INCONSISTENT


def _bound_halves(setting: Setting, sizes: Array) -> bool:
    first, last = setting.at_bound(sizes[[0, -1]])
    return bool(first >= 2 * last)


# Estimators that have the rate.


def _smaller_grids(medians: Medians) -> Iterator[Medians]:
    """Yield every run of 3 to 9 sizes that lie 1, 2 or 3 places apart."""
    for first, step, length in product(range(medians.sizes.size), (1, 2, 3), range(3, 10)):
        grid = medians[first::step][:length]
        if grid.sizes.size == length:
            yield grid


def _ways_to_judge(setting: Setting) -> Iterator[tuple[str, Setting]]:
    """Yield a row's group and its setting, as itself and as a user's, where it has the rate."""
    if setting.cap_costs_rate:
        return
    kind = "the paper's estimators" if setting.staircase else "the likelihoods"
    yield kind, setting
    as_users = replace(setting, estimator=ANONYMOUS)
    if as_users.theorem_slope == setting.theorem_slope:  # with no noise, a user's must reach √n
        yield f"{kind} as a user's", as_users


def rejections(ds: xr.Dataset) -> Iterator[tuple[str, bool]]:
    """Yield, for each smaller grid on which a rule can reject, its group and whether one does."""
    ds, _ = with_all_axes(ds)
    dims = [*axes_without(ds, "n"), "n"]
    errors = array_over(ds["H_hat"] - ds["H"], ds, [*dims, "replicate"])
    ran = array_over(was_run(ds).all("replicate"), ds, dims)
    counts = {min(count, ds.sizes["replicate"]) for count in (FEWEST_REPLICATES, 100, np.inf)}
    for (at, row), count in product(np.ndenumerate(settings_of(ds)), counts):
        medians = _medians(ds["n"].values[ran[at]], errors[at][ran[at], :count])
        for (group, setting), grid in product(_ways_to_judge(row), _smaller_grids(medians)):
            window = grid.sizes[setting.window(grid.sizes)]
            if not too_short(window, setting.shortest_span) or _bound_halves(setting, grid.sizes):
                yield group, _is_rejected(setting, grid)


# Estimators that lack it.


def _constant_error(setting: Setting, sizes: Array, normals: Array) -> Array:
    return _CONSTANT_ERROR / NORMAL_MEDIAN * normals


def _half_the_rate(setting: Setting, sizes: Array, normals: Array) -> Array:
    """Return an error that starts at the bound, and then has half the theorem's slope."""
    first_sd = setting.at_bound(sizes[:1]) / NORMAL_MEDIAN
    sds = first_sd * (sizes / sizes[0]) ** (setting.theorem_slope / 2)
    return sds[:, None] * normals


def _late_bias(setting: Setting, sizes: Array, normals: Array) -> Array:
    """Return the bound's spread, with a constant bias that exceeds it in the last 3 octaves."""
    sds = setting.at_bound(sizes) / NORMAL_MEDIAN
    return sds[-1 - _BIASED_OCTAVES] + sds[:, None] * normals


FAULTS: dict[str, Fault] = {
    f"a constant error of {_CONSTANT_ERROR}": _constant_error,
    "half the rate": _half_the_rate,
    "a late bias": _late_bias,
}


def long_grids(ds: xr.Dataset) -> Iterator[tuple[Setting, Array]]:
    """Yield a user's estimator in each setting of `ds`, on each long grid whose bound halves."""
    settings = settings_of(with_all_axes(ds)[0]).ravel()
    as_users = dict.fromkeys(replace(setting, estimator=ANONYMOUS) for setting in settings)
    for setting, first, span in product(as_users, _FIRST_OCTAVES, _SPANS):
        sizes = 2 ** np.arange(first, first + span + 1)
        if _bound_halves(setting, sizes):
            yield setting, sizes


def detections(ds: xr.Dataset, fault: Fault, replicates: int) -> Iterator[bool]:
    """Yield, for each long grid, whether an estimator with this fault is rejected."""
    rng = np.random.default_rng(0)
    every = max(1, _SMALL_REPLICATES // ds.sizes["replicate"])  # a trial takes fewer grids too
    for setting, sizes in islice(long_grids(ds), 0, None, every):
        normals = rng.standard_normal((sizes.size, replicates))
        yield _is_rejected(setting, _medians(sizes, fault(setting, sizes, normals)))


def _share(claim: str, rule: Range, rejected: list[bool]) -> Finding:
    counted = f"{sum(rejected):,} of {len(rejected):,} grids"
    share = float(np.mean(rejected)) if rejected else np.nan
    return Finding(f"{claim}: {counted}", rule, computed(share))


def study(run: Run) -> Iterator[Finding]:
    small = run("small", **SMALL_SIZES, report=False)
    studies = [("small n", small)]
    studies += [("large n", run(name, wavelet=name, report=False)) for name in WAVELETS]
    groups = defaultdict(list)
    for sizes, ds in studies:
        for group, rejected in rejections(ds):
            groups[f"{sizes}, {group}"].append(rejected)
    for group, of_group in sorted(groups.items()):
        yield _share(f"False rejections, {group}", at_most(0.01), of_group)
    for replicates, (name, fault) in product(_POWER_REPLICATES, FAULTS.items()):
        claim = f"Power, {replicates} replicates, {name}"
        yield _share(claim, at_least(0.9), list(detections(small, fault, replicates)))

"""How often `estimate` is wrong in silence, and how often it is right when told the model."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import joblib
import numpy as np
from numpy.random import Generator

import hurst_mc as hm
from hurst_mc.core.arrays import Array
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table
from hurst_mc.series.notes import NOT_CHECKED

Draw = Callable[[Generator], Any]
# Notes that say nothing of the model. A miss that has only these counts as silent.
_ROUTINE = (
    "the interval",
    "the estimate is",
    "exact is used",
    "gap(s)",
    "an approximation",
    NOT_CHECKED,
)
_OPENING = 24  # those words are within a note's first characters


def clean(H: float, n: int, rng: Generator, noise: Any = "gaussian", share: float = 0.3) -> Array:
    """Draw a path with noise of `share` times one step's standard deviation."""
    return hm.observe(hm.fbm(H, n, rng=rng), noise=noise, amplitude=share * n**-H, rng=rng)


def drifting(H: float, n: int, size: float, rng: Generator, share: float = 0.3) -> Array:
    return clean(H, n, rng, share=share) + size * np.linspace(0, 1, n + 1)


def averaged(H: float, n: int, rng: Generator, share: float = 0.0) -> Array:
    means = hm.fbm(H, 64 * n, rng=rng)[1:].reshape(n, -1).mean(axis=1)
    return hm.observe(means, amplitude=share * n**-H, rng=rng)


def realised_variance(H: float, n: int, rng: Generator) -> Array:
    """Return log realised variance, from 72 returns a day. Log volatility moves by 0.3 in a day."""
    volatility = np.exp(0.3 * n**H * hm.fbm(H, 72 * n, rng=rng)[1:])
    return np.log(np.sum((volatility * rng.standard_normal(72 * n)).reshape(n, -1) ** 2, axis=1))


def jumping(H: float, n: int, size: float, rng: Generator) -> Array:
    jumps = (rng.random(n + 1) < 0.005) * rng.normal(0, size * n**-H, n + 1)
    return hm.fbm(H, n, rng=rng) + jumps.cumsum()


def steps(H: float, n: int, rng: Generator) -> Array:
    return np.diff(hm.fbm(H, n, rng=rng)) * n**H


def replaced(draw: Draw, share: float, value: float, rng: Generator) -> Array:
    y = draw(rng)
    y[rng.choice(y.size, round(share * y.size), replace=False)] = value
    return y


def mixed(H: float, n: int, rng: Generator) -> Array:
    return n**H * hm.fbm(H, n, rng=rng) + 0.7 * n**0.5 * hm.fbm(0.5, n, rng=rng)


def short_tracks(H: float, rng: Generator) -> Array:
    return hm.observe(hm.fbm(H, 9, size=200, rng=rng), amplitude=0.3 * 9**-H, rng=rng)


class Case(NamedTuple):
    name: str
    H: float
    draw: Draw
    options: dict[str, Any]  # of `estimate`


def wrong_models() -> Iterator[Case]:
    drifts = [(0.5, size) for size in (0, 1, 2, 3, 5, 10)]
    drifts += [(0.2, 3), (0.8, 2), (0.8, 3), (0.8, 10)]
    for H, size in drifts:
        yield Case(f"a drift of {size} sd of X₁, n = 500", H, partial(drifting, H, 500, size), {})
    noisy = partial(drifting, 0.7, 1000, 3, share=10)
    yield Case("a drift of 3 sd under noise of 10 steps, n = 1,000", 0.7, noisy, {})
    for H in (0.1, 0.3, 0.5, 0.8):
        yield Case("averaged values, n = 1,000", H, partial(averaged, H, 1000), {})
    for size in (5, 10):
        jumps = partial(jumping, 0.8, 10_000, size)
        yield Case(f"jumps of {size} sd in 0.5% of 10,000 steps", 0.8, jumps, {})
    coded = partial(replaced, partial(steps, 0.8, 600), 8 / 600, -99.99)
    yield Case("8 codes of −99.99 in 600 increments", 0.8, coded, {"kind": "increments"})
    for H in (0.7, 0.9):
        yield Case("1,000 increments, taken for a path", H, partial(steps, H, 1000), {})
    yield Case("daily realised variance, n = 1,000", 0.1, partial(realised_variance, 0.1, 1000), {})
    yield Case("fBm plus Brownian motion, n = 10,000", 0.8, partial(mixed, 0.8, 10_000), {})


def clean_series() -> Iterator[Case]:
    for H in (0.1, 0.3, 0.5, 0.7, 0.9):
        yield Case("clean, n = 1,000", H, partial(clean, H, 1000), {})
    for H, df in ((0.3, 5), (0.7, 5), (0.7, 3)):
        draw = partial(clean, H, 1000, noise={"name": "student_t", "df": df}, share=1)
        yield Case(f"clean, Student's noise with {df} df", H, draw, {})
    noisy = partial(clean, 0.75, 4000, share=30)
    yield Case("clean, noise of 30 steps, n = 4,000", 0.75, noisy, {})
    yield Case("clean, n = 10,000", 0.8, partial(clean, 0.8, 10_000), {})


def right_options() -> Iterator[Case]:
    for H in (0.3, 0.7):
        drift = partial(drifting, H, 500, 5)
        yield Case("a drift of 5 sd, n = 500, trend", H, drift, {"trend": True})
        means = partial(averaged, H, 1000, share=0.3)
        yield Case("averaged, n = 1,000", H, means, {"averaged": True})
        gaps = partial(replaced, partial(clean, H, 500), 0.1, np.nan)
        yield Case("10% gaps, n = 500", H, gaps, {})
        yield Case("200 tracks of 10 values", H, partial(short_tracks, H), {})
    for n in (32, 100):
        for H in (0.05, 0.2, 0.5, 0.8, 0.95):
            yield Case(f"exact, n = {n}", H, partial(clean, H, n), {"estimator": "exact"})


def _is_routine(note: str) -> bool:
    return any(words in note[:_OPENING] for words in _ROUTINE)


def outcomes(case: Case, seeds: range) -> Array:
    """Return for each replicate whether its interval holds H and the model has a note; and Ĥ."""
    found = []
    for seed in seeds:
        y = case.draw(np.random.default_rng([seed, round(100 * case.H)]))
        estimate = hm.estimate if y.ndim == 1 else hm.estimate_pooled
        fit = estimate(y, **case.options)
        low, high = fit.ci
        noted = not all(map(_is_routine, fit.notes))
        found.append((low <= case.H <= high, noted, fit.H))
    return np.array(found, dtype=float)


def _row(case: Case, found: Array) -> list[Field]:
    """Return a table's row from a case's `outcomes`."""
    covered, noted, estimates = found.T
    silent_miss = (1 - covered) * (1 - noted)
    defined = estimates[~np.isnan(estimates)]
    median = f"{np.median(defined):.2f}" if defined.size else ""
    shares = [f"{flags.mean():.1%}" for flags in (covered, noted, silent_miss)]
    return [case.name, str(case.H), median, *shares]


def _table(cases: list[Case], replicates: int) -> Table:
    seeds = range(replicates)
    found = joblib.Parallel(-1)(joblib.delayed(outcomes)(case, seeds) for case in cases)
    rows = [_row(case, own) for case, own in zip(cases, found, strict=True)]
    se = 100 * (0.05 * 0.95 / replicates) ** 0.5
    caption = f"{replicates:,} replicates; a share near 5% has a standard error of {se:.1f} points."
    header = ["data", "H", "median Ĥ", "coverage", "with a note", "silent miss"]
    return Table(header, rows, caption)


def without_options(replicates: int) -> Table:
    return _table([*wrong_models(), *clean_series()], replicates)


def with_options(replicates: int) -> Table:
    return _table(list(right_options()), replicates)

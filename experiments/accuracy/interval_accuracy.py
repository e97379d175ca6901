"""How often the intervals of H, σ and the noise level cover, in and around the paper's model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
from numpy.random import Generator

import hurst_mc as hm
from hurst_mc.core.arrays import Array
from hurst_mc.report.tables.fields import Field
from hurst_mc.report.tables.markup import Table
from hurst_mc.series.fitting import fit_without_checks
from hurst_mc.series.request import Request

_SEEDS_A_TASK = 50
_SLOW_SIZE = 10**5  # a series of this size with gaps takes seconds, so it gets fewer replicates
_SLOW_SHARE = 0.4


def uneven(x: Array) -> Array:
    return 1.6 + 1.4 * np.tanh(2 * x)


@dataclass(frozen=True)
class Case:
    name: str
    H: float
    n: int
    steps: float = 0.0  # the noise level, in standard deviations of one step of the signal
    amplitude: Callable[[Array], Array] | None = None  # in its place
    law: str = "gaussian"
    sigma: float = 1.0
    normalization: str = "unit"
    missing: float = 0.0  # the share of the values
    estimator: str = "whittle"
    kind: str = "path"
    told: bool = False  # the estimator is told the noise level

    def draw(self, rng: Generator) -> tuple[Array, float]:
        """Return a series, and its noise level: the root mean square of a(X) along the path."""
        x = hm.fbm(self.H, self.n, sigma=self.sigma, normalization=self.normalization, rng=rng)
        a = self.amplitude(x) if self.amplitude else np.full(x.size, self.steps * self.n**-self.H)
        y = x + a * hm.observe(np.zeros(x.size), noise=self.law, amplitude=1, rng=rng)
        if self.kind == "increments":
            y = np.diff(y)
        inner = y[1:-1]  # the ends stay, so that the series spans [0, 1], as σ assumes
        inner[rng.random(inner.size) < self.missing] = np.nan
        return y, float(np.sqrt(np.mean(a * a)))


def cases() -> Iterator[Case]:
    yield Case("5% missing, noise of 10 steps", 0.9, 10**5, 10, missing=0.05)
    yield Case("half missing, noise of 3 steps", 0.9, 20_000, 3, missing=0.5)

    name = "a(x) = 1.6 + 1.4 tanh 2x, σ = 4"
    model: dict[str, Any] = {"amplitude": uneven, "sigma": 4, "normalization": "paper"}
    for estimator in ("whittle", "wavelet_ml"):
        yield Case(name, 0.7, 2**14, estimator=estimator, **model)
    yield Case(f"{name}, Laplace noise", 0.7, 2**14, law="laplace", **model)
    yield Case(f"{name}, 30% missing", 0.7, 2**12, missing=0.3, **model)
    yield Case(name, 0.7, 256, **model)

    laws = ["gaussian", "laplace", "student_t", "exponential", "log_chi2", "martingale"]
    for law in [*laws, "uniform", "rademacher"]:
        yield Case(f"{law} noise of 10 steps", 0.7, 4096, 10, law=law)
    for law in ("student_t", "rademacher"):
        yield Case(f"{law} noise of 300 steps", 0.7, 4096, 300, law=law)
    yield Case("laplace noise of 3 steps", 0.7, 200, 3, law="laplace")
    yield Case("exponential noise of 1 step, told", 0.5, 4096, 1, law="exponential", told=True)

    for H, steps in ((0.9, 30), (0.9, 3), (0.7, 30), (0.5, 1), (0.3, 5)):
        yield Case(f"gaussian noise of {steps} step(s)", H, 1000, steps)
    yield Case("increments, noise of 0.3 steps", 0.9, 480, 0.3, kind="increments")
    yield Case("white noise, as increments", 0.5, 500, estimator="local_whittle", kind="increments")


def outcomes(case: Case, seeds: range) -> Array:
    """Return for each replicate whether the intervals of H, σ and the noise cover; Ĥ; its s.e.

    NaN stands where the estimator gives no such interval.
    """
    found = []
    for seed in seeds:
        y, noise_sd = case.draw(np.random.default_rng([seed, round(100 * case.H)]))
        options = {"normalization": case.normalization}
        told = noise_sd if case.told else None
        request = Request.read(case.estimator, case.kind, told, False, False, options)
        fit = fit_without_checks(y, request)
        covered = [
            np.nan if np.isnan(low) else low <= truth <= high
            for truth, (low, high) in (
                (case.H, fit.ci),
                (case.sigma, fit.sigma_ci),
                (noise_sd, fit.noise_sd_ci),
            )
        ]
        found.append((*covered, fit.H, fit.se))
    return np.array(found, dtype=float)


def row(case: Case, replicates: int) -> list[Field]:
    """Return a case's row. An interval that only some replicates lack counts as a miss there."""
    if case.n >= _SLOW_SIZE:
        replicates = max(2, round(_SLOW_SHARE * replicates))
    seeds = range(replicates)
    shares = [seeds[start : start + _SEEDS_A_TASK] for start in seeds[::_SEEDS_A_TASK]]
    found = np.vstack(joblib.Parallel(-1)(joblib.delayed(outcomes)(case, own) for own in shares))
    *covered, estimates, errors = found.T
    coverages = ["" if np.isnan(own).all() else f"{np.mean(own == 1):.1%}" for own in covered]
    if case.told:
        coverages[-1] = ""
    estimator = "exact" if case.missing else case.estimator
    spreads = [f"{np.nanstd(estimates):.3f}", f"{np.nanmedian(errors):.3f}"]
    facts = [str(case.H), f"{case.n:,}", estimator, f"{replicates:,}"]
    return [case.name, *facts, *coverages, *spreads]


def table(replicates: int) -> Table:
    header = ["data", "true H", "n", "estimator", "replicates"]
    header += ["H", "σ", "noise level", "sd of Ĥ", "median s.e."]
    caption = "The coverage of the 95% intervals of H, σ and the noise level."
    return Table(header, [row(case, replicates) for case in cases()], caption)

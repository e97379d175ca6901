"""What a user should know of a study before it runs."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from hurst_mc.core.labels import power_of, sizes_label
from hurst_mc.engines.choice import LARGEST_CHEAP_PATH, Policy, engine_for
from hurst_mc.estimators.registry import Needs, entry_of, why_not_applicable
from hurst_mc.model.covariance import end_variance
from hurst_mc.runner.job import Job
from hurst_mc.store.specs import spec_of, with_curve

_MOST_ROWS = 500


def engines(job: Job) -> dict[str, str]:
    """The sizes at which each engine draws some cell."""
    sizes: dict[str, set[int]] = defaultdict(set)
    for chunk in job.chunks:
        sizes[chunk.engine].add(chunk.source.n)
    return {engine: sizes_label(sizes[engine]) for engine in sorted(sizes, reverse=True)}


def unserved(job: Job) -> Iterator[str]:
    """Each estimator that will give nothing at some sizes."""
    drawn = {(chunk.source.n, chunk.engine) for chunk in job.chunks}
    for part in job.study.estimators:
        reasons: dict[str, set[int]] = defaultdict(set)
        for n, engine in sorted(drawn):
            if reason := why_not_applicable(part, job.study.wavelet, n, engine == "path"):
                reasons[reason].add(n)
        for reason, sizes in reasons.items():
            yield f"{part.label} will not run at n = {sizes_label(sizes)}: {reason}"


def remarks(job: Job) -> Iterator[str]:
    study, sampled = job.study, [chunk for chunk in job.chunks if chunk.engine == "path"]
    if job.switched:
        yield f"running as engine=fast ({job.switched}): cells above n = 2**20 are approximate"
    if study.engine == "coefficients" and sampled:
        sizes = sizes_label(chunk.source.n for chunk in sampled)
        yield f"at n = {sizes}, some cells are too small to approximate, so their samples are drawn"
    large = {
        (c.source, c.variants[0].noise.label): c
        for c in sampled
        if c.source.n > 4 * LARGEST_CHEAP_PATH
    }
    if study.engine == "auto" and any(
        engine_for(Policy.FAST, chunk.source, chunk.variants[0]) != "path"
        for chunk in large.values()
    ):
        yield "engine=fast would draw the largest sizes far sooner, with an approximation"
    papers = [part.label for part in study.estimators if entry_of(part).needs == Needs.ENERGIES]
    if papers and any(power_of(n) is None for n in study.n):
        yield f"where n is no power of two, only the first 2**N values go to {', '.join(papers)}"


def verdict_warning(job: Job) -> str | None:
    """If a range of sizes cannot be expected to give a slope its verdict: what would."""
    study, rows = job.study, []
    if len(study.n) < 3:  # it is no study of rates
        return None
    from hurst_mc.analysis import advice  # xarray, only now
    from hurst_mc.analysis.setting import Setting

    sizes, shapes = tuple(sorted(study.n)), {}
    for shape in study.amplitude:
        shapes[shape.label] = spec_of(with_curve(shape))
    every = list(product(study.H, study.variants, study.estimators))
    if len(every) > _MOST_ROWS:  # a spread of them says as much
        every = every[:: len(every) // _MOST_ROWS | 1]
    short = 0
    for H, variant, part in every:
        variance = end_variance(H, variant.sigma, study.normalization)
        spec = shapes[variant.amplitude.label]
        setting = Setting(H, variance, study.wavelet, spec, spec_of(part))
        now = advice.Situation.of(
            sizes, study.replicates, study.engine, variant.noise.record(), spec
        )
        engines = ((n, study.engine_of(study.source(H, n), variant)) for n in sizes)
        served = np.array(
            [n for n, x in engines if not why_not_applicable(part, study.wavelet, n, x == "path")]
        )
        if lacking := not advice.suffices(setting, served, study.replicates):
            short += 1
        rows.append((setting, now, advice.design(setting, now, more=False) if lacking else None))
    if not short:
        return None
    which = "any slope" if short == len(rows) else f"{short / len(rows):.0%} of the slopes"
    way_out = advice.for_all(rows) or advice.OUT_OF_REACH
    return f"this grid is too small to give a verdict on {which}; {way_out}"

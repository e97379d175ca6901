"""A warning, before a study runs, that its grid cannot be expected to give verdicts."""

from itertools import product

import numpy as np

from hurst_mc.analysis import advice
from hurst_mc.analysis.setting import Setting
from hurst_mc.config.schema import Study
from hurst_mc.estimators.registry import why_not_applicable
from hurst_mc.model.covariance import end_variance
from hurst_mc.store.specs import spec_of, with_curve

_MOST_ROWS = 500


def verdict_warning(study: Study) -> str | None:
    """If a range of sizes cannot be expected to give a slope its verdict: what would."""
    rows = []
    if len(study.n) < 3:  # it is no study of rates
        return None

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

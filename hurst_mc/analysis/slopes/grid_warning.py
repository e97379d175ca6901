"""A warning, before a study runs, that its grid cannot be expected to give verdicts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.slopes.advice import OUT_OF_REACH, Advice, for_all
from hurst_mc.analysis.slopes.designs import RateRow, design_for, suffices
from hurst_mc.analysis.slopes.verdict import spans_a_rate
from hurst_mc.config.study import Study
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Engine
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.registry import why_not_applicable
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import as_stored, with_curve

_MOST_ROWS = 500  # of a larger grid, a sample of about this many rows says as much


def verdict_warning(study: Study) -> str | None:
    """Return how many slopes are unlikely to get a verdict, and what would give them one.

    The result is None if the grid suffices for every slope.
    """
    sizes = tuple(sorted(study.sizes))
    if not spans_a_rate(sizes):
        return None
    advices: list[Advice | None] = []
    short = []
    for row, served_sizes in _sample_of_rows(study, sizes):
        if row is None:
            advices.append(None)
        elif suffices(row.setting, served_sizes, study.replicates):
            advices.append(Advice(row))
        else:
            short.append(design_for(row, has_run=False))
            advices.append(Advice(row, short[-1]))
    if not short:
        return None
    share = len(short) / sum(map(bool, advices))
    which = "any slope" if share == 1 else f"{share:.0%} of the slopes"
    way_out = "the report will say what each needs" if any(short) else OUT_OF_REACH
    lack = f"this grid is too small to give a verdict on {which}"
    return f"{lack}, unless an error plainly lags behind the bound; {for_all(advices) or way_out}"


def _sample_of_rows(study: Study, sizes: tuple[int, ...]) -> Iterator[tuple[RateRow | None, Array]]:
    """Yield each row as results will hold it, or None; with the sizes that will have estimates."""
    variants = study.variants
    amplitudes = dict.fromkeys(variant.amplitude for variant in variants)
    stored = {amplitude: as_stored(with_curve(amplitude)) for amplitude in amplitudes}
    sources = [source for source in study.sources if source.n == sizes[0]]  # a row spans all n
    points = list(product(sources, variants, study.estimators))
    step = len(points) // _MOST_ROWS
    if step % 2 == 0:  # an even step would meet only one of two estimators
        step += 1
    for source, variant, estimator in points[::step]:
        setting = Setting.of(
            signal=as_stored(source.signal),
            H=source.H,
            sigma=variant.sigma,
            normalization=study.normalization,
            wavelet=study.wavelet,
            amplitude=stored[variant.amplitude],
            estimator=as_stored(estimator),
        )
        served = [n for n in sizes if _will_run(study, replace(source, n=n), variant, estimator)]
        own = tuple(n for n in sizes if n <= max(served, default=n))
        row = None
        if setting is not None:  # with no theory, no grid would give it a verdict
            row = RateRow.of(setting, variant.noise, own, study.replicates, study.engine)
        yield row, np.array(served)


def _will_run(study: Study, source: Source, variant: Variant, estimator: Part) -> bool:
    """Tell whether the estimator can serve this cell, given the engine that will draw it."""
    has_samples = study.engine_of(source, variant) == Engine.PATH
    return not why_not_applicable(estimator, study.wavelet, source.n, has_samples)

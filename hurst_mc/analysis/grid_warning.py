"""A warning, before a study runs, that its grid cannot be expected to give verdicts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from hurst_mc.analysis.advice import OUT_OF_REACH, Advice, for_all
from hurst_mc.analysis.designs import RateRow, cheapest_design, suffices
from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.verdict import spans_a_rate
from hurst_mc.axes import SIGNAL
from hurst_mc.config.study import Study
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import Engine
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.registry import why_not_applicable
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import as_stored, spec_of, with_curve

_MOST_ROWS = 500  # of a larger grid, a sample of about this many rows says as much


def verdict_warning(study: Study) -> str | None:
    """Return how many slopes are unlikely to get a verdict, and what would give them one.

    The result is None if the grid suffices for every slope.
    """
    sizes = tuple(sorted(study.sizes))
    if not spans_a_rate(sizes):
        return None
    advices = []
    short = 0
    for row, served_sizes in _sample_of_rows(study, sizes):
        if suffices(row.setting, served_sizes, study.replicates):
            advices.append(Advice(row))
        else:
            advices.append(Advice(row, cheapest_design(row, has_run=False)))
            short += 1
    if not short:
        return None
    which = "any slope" if short == len(advices) else f"{short / len(advices):.0%} of the slopes"
    signals = [(part.label, spec_of(part)) for part in study.grid[SIGNAL.name]]
    way_out = for_all(advices, signals) or OUT_OF_REACH
    lack = f"this grid is too small to give a verdict on {which}"
    return f"{lack}, unless an error plainly lags behind the bound; {way_out}"


def _sample_of_rows(study: Study, sizes: tuple[int, ...]) -> Iterator[tuple[RateRow, Array]]:
    """Yield the rows as results will hold them, each with the sizes that will have estimates."""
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
        if setting is None:  # no grid would give it a verdict
            continue
        row = RateRow.of(setting, variant.noise, sizes, study.replicates, study.engine)
        served = [n for n in sizes if _will_run(study, replace(source, n=n), variant, estimator)]
        yield row, np.array(served)


def _will_run(study: Study, source: Source, variant: Variant, estimator: Part) -> bool:
    """Can the estimator serve this cell, given the engine that will draw it?"""
    has_samples = study.engine_of(source, variant) == Engine.PATH
    return not why_not_applicable(estimator, study.wavelet, source.n, has_samples)

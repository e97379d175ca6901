"""What a replicate costs. These rough, fixed figures size the chunks.

They are never measured at run time, because every shard must arrive at the same plan.
"""

from collections.abc import Sequence

from hurst_mc.engines.choice import Engine
from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.registry import Needs, entry_of
from hurst_mc.model.amplitude import varies_with_x
from hurst_mc.plugins.parts import Part

_STREAM_SECONDS = 3e-5  # to start one replicate's random generator
_USERS_SIGNAL_SECONDS = 5e-4  # a quick one; a chunk that turns out slow is saved in pieces


def points_drawn(engine: Engine, n: int) -> int:
    """Return the samples or the coefficients in one replicate."""
    return n if engine == Engine.PATH else Segments(n).count


def drawn_laws(engine: Engine, variants: Sequence[Variant]) -> int:
    """Return how many noise laws are sampled. The coefficient engine samples no Gaussian one."""
    return len({v.noise.label for v in variants if engine == Engine.PATH or not v.is_gaussian})


def fit_seconds(engine: Engine, n: int, estimators: Sequence[Part]) -> float:
    """Return the time of all the estimators that can run, on one replicate of one variant."""
    points = points_drawn(engine, n)
    total = 0.0
    for entry in map(entry_of, estimators):
        served = engine == Engine.PATH or entry.needs != Needs.SAMPLES
        if served and n <= entry.most:
            total += sum(cost * points**power for power, cost in enumerate(entry.cost))
    return total


def signal_seconds(source: Source, variants: Sequence[Variant]) -> float:
    """Return what the signal adds to `replicate_seconds`, which allows for one fBm path."""
    if source.model is None:
        return _USERS_SIGNAL_SECONDS
    if source.points == source.n:
        return 0.0
    return 40e-9 * source.points * len({variant.sigma for variant in variants})


def replicate_seconds(
    engine: Engine, n: int, variants: Sequence[Variant], estimators: Sequence[Part]
) -> float:
    """Return the time to draw one replicate of all the variants, and to estimate from each."""
    laws = drawn_laws(engine, variants)
    amplitudes = len({(v.sigma, v.amplitude.label) for v in variants if varies_with_x(v.amplitude)})
    fits = len(variants) * fit_seconds(engine, n, estimators)
    # For each point: the signal, then each law's ξ, each a(X), and each variant's sum and energies.
    if engine == Engine.PATH:
        per_point = 17e-9 + laws * 5e-9 + amplitudes * 12e-9 + len(variants) * 4e-9
        return fits + laws * _STREAM_SECONDS + len(variants) * 1e-5 + per_point * n
    per_point = 22e-9 + laws * 8e-9 + amplitudes * 12e-9 + len(variants) * 3e-9
    return fits + (1 + laws) * _STREAM_SECONDS + per_point * points_drawn(engine, n)


def source_seconds(
    engine: Engine, source: Source, variants: Sequence[Variant], estimators: Sequence[Part]
) -> float:
    """Return `replicate_seconds`, for the source's own signal."""
    of_fbm = replicate_seconds(engine, source.n, variants, estimators)
    return of_fbm + signal_seconds(source, variants)

"""What a replicate costs. These rough, fixed figures size the chunks and price the advice.

They are never measured at run time, because every shard must arrive at the same plan.
"""

from collections.abc import Sequence

from hurst_mc.engines.coefficients.segments import Segments
from hurst_mc.engines.source import Variant
from hurst_mc.estimators.registry import Needs, entry_of
from hurst_mc.model.amplitude import SHAPES
from hurst_mc.plugins.parts import Part


def fit_seconds(engine: str, n: int, estimators: Sequence[Part]) -> float:
    """For one variant."""
    size, total = n if engine == "path" else Segments(n).count, 0.0
    for entry in map(entry_of, estimators):
        if n <= entry.most and (engine == "path" or entry.needs != Needs.SAMPLES):
            total += sum(cost * size**power for power, cost in enumerate(entry.cost))
    return total


def drawn_laws(engine: str, variants: Sequence[Variant]) -> int:
    return len({v.noise.label for v in variants if engine == "path" or not v.is_gaussian})


def replicate_seconds(
    engine: str, n: int, variants: Sequence[Variant], estimators: Sequence[Part]
) -> float:
    varying = [v for v in variants if ":" in v.amplitude.name or v.amplitude.name in SHAPES]
    shapes, laws = (
        len({(v.sigma, v.amplitude.label) for v in varying}),
        drawn_laws(engine, variants),
    )
    fits = len(variants) * fit_seconds(engine, n, estimators)
    if engine == "path":
        each = 17e-9 + laws * 5e-9 + shapes * 12e-9 + len(variants) * 4e-9
        return fits + laws * 3e-5 + len(variants) * 1e-5 + each * n
    each = 22e-9 + laws * 8e-9 + shapes * 12e-9 + len(variants) * 3e-9
    return fits + (1 + laws) * 3e-5 + each * Segments(n).count

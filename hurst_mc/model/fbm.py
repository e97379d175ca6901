"""Exact fractional Brownian motion on [0, 1]."""

from typing import Any

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.model.covariance import unit_factor
from hurst_mc.model.normals import generator
from hurst_mc.model.signals.fractional_brownian import Fbm
from hurst_mc.model.simulate import draw_paths


def fbm(
    H: float,
    n: int,
    *,
    sigma: float = 1.0,
    normalization: str = "unit",
    size: int | None = None,
    rng: Any = None,
) -> Array:
    """Draw fractional Brownian motion, X = σW^H, at the times 0, 1/n, …, 1.

    The draw is exact in law. Its shape is (n + 1,), or (size, n + 1).

    Parameters
    ----------
    H, n
        The Hurst parameter, in (0, 1), and the number of steps.
    sigma, normalization
        Var X₁ is σ² in the `unit` normalization, and σ²κ(H) in the `paper` one. The default here
        is `unit`, while a study's is `paper`.
    size
        How many paths. For one seed, a larger size adds paths and changes none.
    rng
        A seed, or a NumPy Generator.

    Examples
    --------
    >>> fbm(0.7, 1000, size=3, rng=1).shape
    (3, 1001)
    """
    H = checks.hurst(H)
    n = checks.integer("n", n, 1)
    count = 1 if size is None else checks.integer("size", size, 0)
    unit_sigma = checks.sigma(sigma) * unit_factor(H, normalization)
    paths = draw_paths(Fbm(H, n), unit_sigma, count, generator(rng))
    return paths[0] if size is None else paths

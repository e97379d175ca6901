"""Exact fractional Brownian motion on [0, 1]."""

import math
import threading
from functools import lru_cache, partial
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.core.memory import require_memory
from hurst_mc.model.circulant import Embedding, Sampler
from hurst_mc.model.covariance import end_variance, increment_autocovariance
from hurst_mc.model.normals import fork

_KEPT = threading.local()  # the sampler that this thread used last
_LARGEST_KEPT = 2**18


@lru_cache(maxsize=2)  # an entry takes 16n bytes
def fgn_embedding(H: float, n: int) -> Embedding:
    """The embedding that draws n steps of fBm, each of variance 1."""
    return Embedding.of(partial(increment_autocovariance, H), n)


def _sampler(H: float, n: int) -> Sampler:
    """A sampler for n steps. A short path costs less than its work space, so that is kept."""
    if n > _LARGEST_KEPT:
        return Sampler(fgn_embedding(H, n))
    if getattr(_KEPT, "key", None) != (H, n):
        _KEPT.sampler = Sampler(fgn_embedding(H, n))
        _KEPT.key = (H, n)
    return _KEPT.sampler


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng={rng!r} is not a seed; use an integer ≥ 0 or a Generator") from None


def fbm(
    H: float,
    n: int,
    *,
    sigma: float = 1.0,
    normalization: str = "unit",
    size: int | None = None,
    rng: Any = None,
) -> Array:
    """X = σW^H at the times 0, 1/n, …, 1, exact in law: shape (n + 1,), or (size, n + 1).

    Parameters
    ----------
    H, n
        The Hurst parameter, in (0, 1), and the number of steps.
    sigma, normalization
        Var X₁ is σ² in the `unit` normalization, and σ²κ(H) in the `paper`'s.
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
    step_sd = checks.sigma(sigma) * math.sqrt(end_variance(H, 1, normalization)) / n**H
    if n * (count + 1) > _LARGEST_KEPT:  # smaller calls need not pay for the check
        require_memory(n * (80 + 8 * count), f"n={n} with size={count}", "use a smaller n or size")
    out = np.empty((count, n + 1))
    states = [fork(generator(rng))] * ((count + 1) // 2)  # one state, advanced from pair to pair
    _sampler(H, n).fill(states, step_sd, out)
    return out[0] if size is None else out

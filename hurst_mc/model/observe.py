"""Equation (1) for a path that the user holds."""

from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.model.amplitude import amplitude_at, at_size, read_amplitude
from hurst_mc.model.noise import draw_noise, read_noise
from hurst_mc.model.normals import generator


def observe(x: Any, *, noise: Any = "gaussian", amplitude: Any = 1.0, rng: Any = None) -> Array:
    """Add noise to a signal: Y = x + a(x)ξ.

    The last axis is time, and each path gets its own noise.

    Parameters
    ----------
    x
        A path, or an array of them.
    noise, amplitude
        What a study's config takes, or a function.
    rng
        A seed, or a NumPy Generator.

    Examples
    --------
    >>> observe(fbm(0.7, 100, rng=1), noise="laplace", amplitude="sine", rng=2).shape
    (101,)
    """
    law = read_noise(noise)
    a = read_amplitude(amplitude)
    rng = generator(rng)
    try:
        y = np.array(x, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"x is not an array of numbers: {error}") from None
    if y.ndim == 0 or y.shape[-1] == 0 or not np.isfinite(y).all():
        raise InputError("x must be a path, or an array of paths, of finite numbers")
    if a.name == "per_step":
        raise InputError("amplitude=per_step needs H and σ; give the number scale·sd(X₁)/n**H")
    a = at_size(a, n=max(1, y.shape[-1] - 1), H=0, sigma=0)  # only per_step reads the last two
    for path in y.reshape(-1, y.shape[-1]):
        path += amplitude_at(a, path) * draw_noise(law, rng, path.size)
    return y

"""The laws of the noise ξ. Each has mean 0 and variance 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from hurst_mc.core.arrays import Array, compiled
from hurst_mc.core.errors import InputError
from hurst_mc.model.normals import standard_normal
from hurst_mc.plugins.entries import Calling, read_part
from hurst_mc.plugins.parts import Part


def _uniform(rng: Generator, size: int) -> Array:
    return rng.uniform(-math.sqrt(3), math.sqrt(3), size)


def _laplace(rng: Generator, size: int) -> Array:
    return rng.standard_exponential(size) * _rademacher(rng, size) * math.sqrt(0.5)


def _student_t(rng: Generator, size: int, df: float) -> Array:
    return rng.standard_t(df, size) * math.sqrt((df - 2) / df)


def _rademacher(rng: Generator, size: int) -> Array:
    random_bytes = np.frombuffer(rng.bytes(math.ceil(size / 8)), np.uint8)
    bits = np.unpackbits(random_bytes, count=size)
    return 2.0 * bits - 1.0


def _exponential(rng: Generator, size: int) -> Array:
    return rng.standard_exponential(size) - 1.0


def _log_chi2(rng: Generator, size: int, df: float) -> Array:
    """Draw the logarithm of a χ² variable. With df = 1, it is the noise of a log squared return.

    For a small df, a χ² variable may underflow. So this uses that a gamma variable of shape s is
    one of shape s + 1, times U^(1/s).
    """
    from scipy.special import digamma, polygamma  # only now, since every command imports this file

    shape = df / 2
    logs = np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape
    return (logs - digamma(shape)) / math.sqrt(polygamma(1, shape))


def _martingale(rng: Generator, size: int) -> Array:
    """Draw ξᵢ = sign(ξᵢ₋₁)·eᵢ, with eᵢ centred exponential.

    Assumption A fixes the first two conditional moments, so the past sets the skew instead.
    """
    shocks = _exponential(rng, size)
    flips = np.r_[rng.random() < 0.5, shocks[:-1] < 0]
    negative = np.logical_xor.accumulate(flips)  # sign(ξᵢ₋₁) is the product of the signs so far
    return shocks * (1.0 - 2.0 * negative)


def _ar1(rng: Generator, size: int, phi: float) -> Array:
    """Draw a stationary Gaussian AR(1), with correlation `phi` at lag 1."""
    values = standard_normal(rng, size)
    _autoregress(values, phi)
    return values


@compiled()
def _autoregress(values: Array, phi: float) -> None:
    """Turn white noise into AR(1) noise of the same variance, in place."""
    weight = math.sqrt(1 - phi * phi)
    for i in range(1, values.size):
        values[i] = phi * values[i - 1] + weight * values[i]


@dataclass(frozen=True)
class Law:
    draw: Callable[..., Array]
    assumption_a: bool = True  # a martingale difference with a fourth moment
    assumption_b: bool = False  # independent, with a smooth density
    gaussian: bool = False
    defaults: dict[str, float] = field(default_factory=dict)


LAWS = {
    "gaussian": Law(standard_normal, assumption_b=True, gaussian=True),
    "uniform": Law(_uniform),
    "laplace": Law(_laplace),
    "student_t": Law(_student_t, assumption_b=True, defaults={"df": 5.0}),
    "rademacher": Law(_rademacher),
    "exponential": Law(_exponential),
    "log_chi2": Law(_log_chi2, defaults={"df": 1.0}),
    "martingale": Law(_martingale),
    "ar1": Law(_ar1, assumption_a=False, gaussian=True, defaults={"phi": 0.5}),
}


def read_noise(entry: Any, folder: Path = Path()) -> Part:
    """Check one entry of `noise=`, and note which assumptions the law meets."""
    builtins = {name: law.defaults for name, law in LAWS.items()}
    part = read_part("noise", entry, builtins, folder, Calling(arguments=2))
    if part.user:
        return part
    df = part.params.get("df", math.inf)
    phi = part.params.get("phi", 0)
    if part.name == "student_t" and df <= 2:
        raise InputError(f"noise: student_t with df={df:g} has no variance; use df above 2")
    if part.name == "log_chi2" and not 1e-6 <= df <= 1e12:
        raise InputError(f"noise: log_chi2 with df={df:g} is out of range; use 1e-6 to 1e12")
    if not -1 < phi < 1:
        raise InputError(f"noise: ar1 with phi={phi:g} is not stationary; use phi in (-1, 1)")
    law = LAWS[part.name]
    return replace(
        part,
        assumption_a=law.assumption_a and has_fourth_moment(part),
        assumption_b=law.assumption_b,
    )


def has_fourth_moment(law: Part) -> bool:
    """Tell whether it is a built-in law that has one."""
    if law.name == "student_t":
        return law.params.get("df", math.inf) > 4
    return law.name in LAWS


def gaussian_memory(part: Part) -> float | None:
    """Return the lag-1 correlation φ of a Gaussian law; None for any other law."""
    if part.user or not LAWS[part.name].gaussian:
        return None
    return part.params.get("phi", 0.0)


def draw_noise(part: Part, rng: Generator, size: int) -> Array:
    """Draw `size` consecutive values of ξ."""
    if part.user is None:
        return LAWS[part.name].draw(rng, size, **part.params)
    values = np.array(part.user.runnable()(rng, size, **part.params), dtype=float)
    if values.shape != (size,) or not np.isfinite(values).all():
        raise InputError(f"noise={part.label} must return {size} finite values in a 1-D array")
    return values

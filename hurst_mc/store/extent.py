"""What one checkpoint holds."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.estimators.protocol import Status

CELL = ("H", "sigma", "noise", "amplitude", "n")
PER_ESTIMATOR = ("H_hat", "H_se", "sigma_hat", "status")
Key = tuple[float, int, float, str, str, str]  # H, n, sigma, noise, amplitude, estimator


@dataclass(frozen=True)
class Extent:
    """Which results a chunk holds, by value and label."""

    H: float
    n: int
    variants: tuple[tuple[float, str, str], ...]
    estimators: tuple[str, ...]
    start: int
    stop: int

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Extent":
        variants = tuple((sigma, noise, shape) for sigma, noise, shape in record["variants"])
        return cls(**{**record, "variants": variants, "estimators": tuple(record["estimators"])})

    @property
    def name(self) -> str:
        digest = hashlib.sha256(json.dumps(vars(self)).encode()).hexdigest()[:12]
        return f"H{self.H}-N{self.n.bit_length() - 1}-r{self.start}-{digest}"

    def __str__(self) -> str:
        return (
            f"H={self.H}, n=2**{self.n.bit_length() - 1}, replicates {self.start}–{self.stop - 1}"
        )

    def entries(self) -> Iterator[Key]:
        return ((self.H, self.n, *v, e) for v in self.variants for e in self.estimators)


@dataclass
class Outcome:
    """Arrays are (variant, replicate, …). A message is (variant, replicate, estimator, text)."""

    arrays: dict[str, Array]
    messages: list[tuple[int, int, str, str]] = field(default_factory=list)
    seconds: float = 0.0


def blank(shape: tuple[int, ...], estimators: int, levels: int, status: Status) -> dict[str, Array]:
    """The stored variables, with no values yet."""
    return {
        **{name: np.full((*shape, estimators), np.nan) for name in PER_ESTIMATOR[:3]},
        "status": np.full((*shape, estimators), status, dtype=np.int8),
        "level_star": np.full(shape, np.nan, dtype=np.float32),
        "noise_sd": np.full(shape, np.nan),
        "energy": np.full((*shape, levels), np.nan),
    }

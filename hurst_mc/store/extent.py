"""What one checkpoint holds."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.core.labels import size_label
from hurst_mc.estimators.protocol import Status

FORMAT_VERSION = 2
CELL = ("H", "sigma", "noise", "amplitude", "n")
INTERVAL = ("H_low", "H_high")  # only of an estimator whose interval is not Ĥ ± 1.96 se
PER_ESTIMATOR = ("H_hat", "H_se", "sigma_hat", *INTERVAL, "status")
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
        return f"{self.prefix}r{self.start}-{digest}"

    @property
    def prefix(self) -> str:
        """What the names of all checkpoints of this H and n start with."""
        return f"H{self.H}-N{self.n.bit_length() - 1}-"

    def __str__(self) -> str:
        return f"H={self.H}, n={size_label(self.n, '**')}, replicates {self.start}–{self.stop - 1}"

    def entries(self) -> Iterator[Key]:
        return ((self.H, self.n, *v, e) for v in self.variants for e in self.estimators)


@dataclass
class Outcome:
    """Arrays are (variant, replicate, …). A message is (variant, replicate, estimator, text)."""

    arrays: dict[str, Array]
    engine: str
    messages: list[tuple[int, int, str, str]] = field(default_factory=list)
    seconds: float = 0.0
    version: int = FORMAT_VERSION  # of the release that computed it


def blank(shape: tuple[int, ...], estimators: int, levels: int, status: Status) -> dict[str, Array]:
    """The stored variables, with no values yet."""
    return {
        **{name: np.full((*shape, estimators), np.nan) for name in PER_ESTIMATOR[:3]},
        **{name: np.full((*shape, estimators), np.nan, dtype=np.float32) for name in INTERVAL},
        "status": np.full((*shape, estimators), status, dtype=np.int8),
        "level_star": np.full(shape, np.nan, dtype=np.float32),
        "noise_sd": np.full(shape, np.nan),
        "energy": np.full((*shape, levels), np.nan),
    }


class Tries:
    """Which estimators have never given anything but an error."""

    def __init__(self) -> None:
        self._worked: set[str] = set()
        self.errors: Counter[str] = Counter()
        self.messages: dict[str, str] = {}

    def add(self, extent: Extent, outcome: Outcome) -> None:
        status = outcome.arrays["status"]
        errors, worked = (status == Status.ERROR).sum((0, 1)), (status < Status.ERROR).any((0, 1))
        self.errors.update(dict(zip(extent.estimators, errors.tolist(), strict=True)))
        self._worked.update(compress(extent.estimators, np.ravel(worked)))
        for _, _, estimator, text in outcome.messages:
            self.messages.setdefault(estimator, text)

    def hopeless(self, after: int = 1) -> list[str]:
        return [x for x, count in self.errors.items() if count >= after and x not in self._worked]

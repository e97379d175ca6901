"""The typed schema: a config mapping, checked and frozen."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

import joblib
import numpy as np

from hurst_mc import checks
from hurst_mc.engines import coefficients
from hurst_mc.engines.source import Source, Variant
from hurst_mc.errors import InputError
from hurst_mc.estimators.registry import read_estimator
from hurst_mc.model.amplitude import read_amplitude
from hurst_mc.model.covariance import NORMALIZATIONS
from hurst_mc.model.noise import read_noise
from hurst_mc.parts import Part
from hurst_mc.wavelets.basis import Wavelet, read_wavelet

T = TypeVar("T")
IDENTITY = ("seed", "wavelet", "normalization", "engine")  # a change would alter finished numbers
PARTS = ("noise", "amplitude", "estimators")
LARGEST_AUTO_PATH = 2**20  # results depend on this: it must not change
_LARGEST_SCALE = 1e50  # of σ and a, whose fourth powers must stay finite


@dataclass(frozen=True)
class Study:
    """Everything that decides the numbers."""

    name: str
    H: tuple[float, ...]
    sigma: tuple[float, ...]
    n: tuple[int, ...]
    noise: tuple[Part, ...]
    amplitude: tuple[Part, ...]
    estimators: tuple[Part, ...]
    replicates: int
    seed: int
    wavelet: Wavelet
    normalization: str
    engine: str

    @property
    def variants(self) -> list[Variant]:
        return [Variant(*values) for values in product(self.sigma, self.noise, self.amplitude)]

    @property
    def cells(self) -> int:
        return math.prod(map(len, (self.H, self.sigma, self.noise, self.amplitude, self.n)))

    def source(self, H: float, n: int) -> Source:
        return Source(self.seed, self.wavelet, self.normalization, H, n)

    def record(self) -> dict[str, Any]:
        """As JSON that `read_study` takes."""
        return {
            "study": self.name,
            **{key: list(getattr(self, key)) for key in ("H", "sigma", "n")},
            **{key: [part.record() for part in getattr(self, key)] for key in PARTS},
            **{key: getattr(self, key) for key in ("replicates", *IDENTITY)},
            "wavelet": self.wavelet.name,
        }


@dataclass(frozen=True)
class Execution:
    """Where and how a study runs."""

    out: Path | None
    jobs: int
    backend: dict[str, Any]
    shard: tuple[int, int] | None
    chunk_seconds: float
    report: bool
    progress: bool


def engine_for(setting: str, n: int, coefficients_possible: bool) -> str:
    if setting != "auto":
        return setting
    return "coefficients" if coefficients_possible and n > LARGEST_AUTO_PATH else "path"


def as_list(value: Any) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return [value]
    return np.atleast_1d(np.asarray(value)).tolist() if hasattr(value, "ndim") else list(value)


def _axis(key: str, value: Any, read: Callable[[Any], T]) -> tuple[T, ...]:
    values = tuple(map(read, as_list(value)))
    if not values:
        raise InputError(f"{key}=[] is empty; give at least one value")
    for same in (lambda v: getattr(v, "label", v), lambda v: getattr(v, "key", v)):
        counts = Counter(map(same, values))
        for item in values:
            if counts[same(item)] > 1:
                shown = getattr(item, "label", item)
                raise InputError(f"{key} holds {shown} twice; list each value, and label, once")
    return values


def rounded(value: Any) -> Any:
    """So that 0.1 + 0.2 is the cell 0.3. What is not a float is left for the checks."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def read_sizes(value: Any) -> list[int]:
    """One size, or every power of two in `low..high`."""
    ends = []
    for end in value.split("..", 1) if isinstance(value, str) else [value]:
        if isinstance(end, str):
            found = re.fullmatch(r"\s*(?:2\s*(?:\*\*|\^)\s*(\d{1,3})|(\d{1,30}))\s*", end)
            if not found:
                raise InputError(f"n={value} cannot be read; write 1024, 2**10 or 2**10..2**20")
            end = 2 ** int(found[1]) if found[1] else int(found[2])
        n = checks.integer("n", end, 1)
        if n.bit_count() != 1:
            above = 2 ** n.bit_length()
            raise InputError(f"n={n} is not a power of two; use {above // 2} or {above}")
        if n > 2**62:
            raise InputError(f"n={value} is more than any memory can hold; use 2**44 or less")
        ends.append(n.bit_length() - 1)
    if ends[0] > ends[-1]:
        raise InputError(f"n={value} is empty; put the smaller size first")
    return [2**N for N in range(ends[0], ends[-1] + 1)]


def read_study(config: Mapping[str, Any], folders: Mapping[str, Path]) -> Study:
    def parts(key: str, read: Callable[[Any, Path], Part]) -> tuple[Part, ...]:
        return _axis(key, config[key], lambda v: read(rounded(v), folders.get(key, Path())))

    study = Study(
        name=config["study"],
        H=_axis("H", config["H"], lambda v: checks.hurst(rounded(v))),
        sigma=_axis("sigma", config["sigma"], lambda v: checks.positive("sigma", rounded(v))),
        n=_axis("n", [n for value in as_list(config["n"]) for n in read_sizes(value)], int),
        noise=parts("noise", read_noise),
        amplitude=parts("amplitude", read_amplitude),
        estimators=parts("estimators", read_estimator),
        replicates=checks.integer("replicates", config["replicates"], 1),
        seed=checks.integer("seed", config["seed"], 0),
        wavelet=read_wavelet(config["wavelet"]),
        normalization=checks.choice("normalization", config["normalization"], NORMALIZATIONS),
        engine=checks.choice("engine", config["engine"], ("auto", "path", "coefficients")),
    )
    if min(study.n) < (smallest := study.wavelet.smallest_n):
        raise InputError(
            f"n={min(study.n)} is too small for wavelet={study.wavelet.name}; use n ≥ {smallest}"
        )
    scales = [("amplitude", a.params["scale"]) for a in study.amplitude if not a.user]
    for key, scale in [*scales, *(("sigma", sigma) for sigma in study.sigma)]:
        if scale and not 1 / _LARGEST_SCALE <= scale <= _LARGEST_SCALE:
            raise InputError(f"{key}={scale:g} would overflow; use a value from 1e-50 to 1e50")
    for noise, amplitude in product(study.noise, study.amplitude):
        if study.engine == "coefficients" and not coefficients.can_draw(noise, amplitude):
            raise InputError(
                f"engine=coefficients cannot draw noise={noise.label} with "
                f"amplitude={amplitude.label}: it needs Gaussian noise and a constant; "
                "use engine=auto"
            )
    return study


def read_execution(config: Mapping[str, Any]) -> Execution:
    for key in ("report", "progress"):
        if not isinstance(config[key], bool):
            raise InputError(f"{key}={config[key]} is not a switch; use true or false")
    shard = None
    if config["shard"] is not None:
        found = re.fullmatch(r"(\d{1,6})/(\d{1,6})", str(config["shard"]))
        if not found or int(found[1]) >= int(found[2]):
            raise InputError(f"shard={config['shard']} is not i/N with 0 ≤ i < N; use 0/4 … 3/4")
        shard = int(found[1]), int(found[2])
    jobs = config["jobs"]
    return Execution(
        out=None if config["out"] is None else Path(str(config["out"])).expanduser(),
        jobs=joblib.cpu_count() if jobs in (None, -1) else checks.integer("jobs", jobs, 1),
        backend=dict(config["backend"]),
        shard=shard,
        chunk_seconds=checks.positive("chunk_seconds", config["chunk_seconds"]),
        report=config["report"],
        progress=config["progress"],
    )

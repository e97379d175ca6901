"""The typed schema: a config mapping, checked and frozen."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

import joblib

from hurst_mc.config import limits
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, is_list, read_sizes, refuse_length, rounded
from hurst_mc.engines import choice
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.registry import entry_of, read_estimator
from hurst_mc.model.amplitude import read_amplitude
from hurst_mc.model.covariance import NORMALIZATIONS
from hurst_mc.model.noise import read_noise
from hurst_mc.plugins.entries import read_grid
from hurst_mc.plugins.parts import Part
from hurst_mc.wavelets.basis import Wavelet, read_wavelet

T = TypeVar("T")
IDENTITY = ("seed", "wavelet", "normalization", "engine")  # a change would alter finished numbers
PARTS = ("noise", "amplitude", "estimators")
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
    engine: Any

    @property
    def variants(self) -> list[Variant]:
        return [Variant(*values) for values in product(self.sigma, self.noise, self.amplitude)]

    @property
    def cells(self) -> int:
        return math.prod(map(len, (self.H, self.sigma, self.noise, self.amplitude, self.n)))

    def source(self, H: float, n: int) -> Source:
        return Source(self.seed, self.wavelet, self.normalization, H, n)

    def each_cell(self, above: int = 0) -> Iterator[tuple[Source, Variant]]:
        """Those whose n is `above` a size."""
        sources = (self.source(H, n) for H in self.H for n in self.n if n > above)
        return product(sources, self.variants)

    def engine_of(self, source: Source, variant: Variant) -> str:
        return choice.engine_for(self.engine, source, variant)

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


def _axis(key: str, value: Any, read: Callable[[Any], list[T]]) -> tuple[T, ...]:
    values: list[T] = []
    for entry in as_list(value):
        for item in as_list(entry) if key not in PARTS else [entry]:
            values += read(rounded(item))
            refuse_length(key, len(values))
    if not values:
        raise InputError(f"{key}=[] is empty; give at least one value")
    for same in (lambda v: getattr(v, "label", v), lambda v: getattr(v, "identity", v)):
        counts = Counter(map(same, values))
        for item in values:
            if counts[same(item)] > 1:
                shown = getattr(item, "label", item)
                raise InputError(f"{key} holds {shown} twice; list each value, and label, once")
    return tuple(values)


def read_study(config: Mapping[str, Any], folders: Mapping[str, Path]) -> Study:
    def parts(key: str, read: Callable[[Any, Path], Part]) -> tuple[Part, ...]:
        def entry(spec: Any) -> list[Part]:
            if is_list(spec):
                return [part for inner in as_list(spec) for part in entry(rounded(inner))]
            found = read_grid(key, spec, read, folders.get(key, Path()))
            return [replace(x, user=x.user and x.user.with_digest()) for x in found]

        return _axis(key, config[key], entry)

    study = Study(
        name=config["study"],
        H=_axis("H", config["H"], lambda v: [checks.hurst(v)]),
        sigma=_axis("sigma", config["sigma"], lambda v: [checks.positive("sigma", v)]),
        n=_axis("n", config["n"], read_sizes),
        noise=parts("noise", read_noise),
        amplitude=parts("amplitude", read_amplitude),
        estimators=parts("estimators", read_estimator),
        replicates=checks.integer("replicates", config["replicates"], 1),
        seed=checks.integer("seed", config["seed"], 0),
        wavelet=read_wavelet(config["wavelet"]),
        normalization=checks.choice("normalization", config["normalization"], NORMALIZATIONS),
        engine=checks.choice("engine", config["engine"], choice.Policy),
    )
    limits.require(study.cells, limits.MAX_CELLS, "the grid", "cells")
    _check_values(study)
    if study.engine == "coefficients":
        for source, variant in study.each_cell():
            if reason := choice.why_not_coefficients(source, variant):
                raise InputError(f"engine=coefficients cannot draw {reason}; use engine=path")
    return study


def _check_values(study: Study) -> None:
    wavelet, n = study.wavelet, min(study.n)
    for part in study.estimators:
        entry_of(part).check(part.params, wavelet)
    fewest = min(entry_of(part).fewest(part.params, wavelet) for part in study.estimators)
    if n < (fewest := min(fewest, wavelet.smallest_n)):
        what = f"wavelet={wavelet.name}" if fewest == wavelet.smallest_n else "these estimators"
        raise InputError(f"n={n} is too small for {what}; use n ≥ {fewest}")
    scales = [("amplitude", a.params["scale"]) for a in study.amplitude if not a.user]
    for key, scale in [*scales, *(("sigma", sigma) for sigma in study.sigma)]:
        if scale and not 1 / _LARGEST_SCALE <= scale <= _LARGEST_SCALE:
            raise InputError(f"{key}={scale:g} would overflow; use a value from 1e-50 to 1e50")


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

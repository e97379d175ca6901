"""What the analysis must know of a part, as data: opening results never runs a user's code."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.estimators.registry import entry_of
from hurst_mc.model.amplitude import amplitude_at
from hurst_mc.parts import Part
from hurst_mc.user_code import FAILURES, isolated
from hurst_mc.wavelets.basis import dyadic

# Where a user's a(·) is tabulated: 0.001 apart near 0, then 1% apart out to ±8,000.
CURVE_X = 0.1 * np.sinh(np.linspace(-12, 12, 2049))


def curve_of(shape: Part) -> list[float | None]:
    """a(·) at `CURVE_X`, as far out as it is defined."""
    values = np.full(CURVE_X.size, np.nan)
    for reach in (np.inf, 300, 30, 10, 3):
        try:
            with isolated(0), np.errstate(all="ignore"):
                values[abs(CURVE_X) < reach] = amplitude_at(shape, CURVE_X[abs(CURVE_X) < reach])
            break
        except FAILURES:
            continue
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in values]


def parameters(record: Mapping[str, Any]) -> dict[str, Any]:
    """Of a `Part.record`."""
    own = {k: v for k, v in record.items() if k not in ("name", "label", "grid")}
    return own | varied(record)


def varied(record: Mapping[str, Any]) -> dict[str, Any]:
    grid = record.get("grid")
    if isinstance(grid, dict) and all(isinstance(v, list) and len(v) == 1 for v in grid.values()):
        return {parameter: values[0] for parameter, values in grid.items()}
    return {}


def spec_of(record: Mapping[str, Any], curve: list[float | None] | None = None) -> str:
    if ":" in record["name"]:
        return json.dumps({"name": "user"} | ({"curve": curve} if curve else {}))
    return json.dumps({"name": record["name"], **parameters(record)}, sort_keys=True)


def part_of(spec: str) -> Part:
    params = json.loads(spec)
    return Part(name := params.pop("name"), name, params)


def sizes_used(sizes: list[int], estimator_specs: list[str]) -> Array:
    """Over (n, estimator): the paper's estimators take the first 2^N values."""
    papers = [entry_of(part_of(spec)).needs == "energies" for spec in estimator_specs]
    return np.array(
        [[dyadic(n) if paper else n for paper in papers] for n in sizes], dtype=np.int64
    )

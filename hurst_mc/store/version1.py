"""What format version 1 left unsaid, and which of its numbers were wrong.

Under the coefficient engine, it took the signal's share of â² at its mean, also where the spread
shows; and an estimator that needs every level saw only some.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from hurst_mc.engines.choice import LARGEST_CHEAP_PATH
from hurst_mc.engines.coefficients.local_variance import share_matters
from hurst_mc.engines.source import Source
from hurst_mc.estimators.protocol import Status
from hurst_mc.estimators.registry import Needs, entry_of
from hurst_mc.plugins.parts import Part
from hurst_mc.store import specs
from hurst_mc.store.extent import INTERVAL, Extent
from hurst_mc.store.manifest import Manifest
from hurst_mc.wavelets.basis import read_wavelet


def engine_of(manifest: Manifest, extent: Extent) -> str:
    if (setting := manifest["config"]["engine"]) in ("path", "coefficients"):
        return str(setting)
    _, law, shape = extent.variants[0]
    a, law = manifest["parts"]["amplitude"][shape]["constant"], manifest["parts"]["noise"][law]
    gaussian = a == 0 or (a is not None and law["record"]["name"] == "gaussian")
    return "coefficients" if gaussian and extent.n > LARGEST_CHEAP_PATH else "path"


def _wrong_cell(config: Any, H: float, n: int, sigma: float, a: float) -> bool:
    source = Source(0, read_wavelet(config["wavelet"]), config["normalization"], H, n)
    return share_matters(source, sigma, a)


def _wrong_estimator(spec: str) -> bool:
    return entry_of(specs.part_of(spec)).needs == Needs.BANDS


def sound_part(manifest: Manifest, extent: Extent) -> Extent:
    """Of a checkpoint that the coefficient engine drew."""
    shapes, estimators = manifest["parts"]["amplitude"], manifest["parts"]["estimators"]
    variants = [
        v
        for v in extent.variants
        if not _wrong_cell(manifest["config"], extent.H, extent.n, v[0], shapes[v[2]]["constant"])
    ]
    sound = [
        e
        for e in extent.estimators
        if not _wrong_estimator(specs.spec_of(Part.from_record(estimators[e]["record"])))
    ]
    return replace(extent, variants=tuple(variants), estimators=tuple(sound))


def upgraded(ds: Any) -> Any:
    """Results, or a selection of them, with the variables that version 2 added."""
    if "estimator_spec" in ds:
        return ds
    import xarray as xr

    config, new = json.loads(ds.attrs["config"]), {}
    for dim, key in (("amplitude", "amplitude"), ("estimator", "estimators")):
        known = {record["label"]: specs.spec_of(Part.from_record(record)) for record in config[key]}
        texts = [known.get(x, '{"name": "user"}') for x in ds[dim].values.ravel().tolist()]
        new[f"{dim}_spec"] = ds[dim].copy(data=np.reshape(texts, ds[dim].shape)).drop_attrs()
    new |= {f"run_{key}": ds.attrs[key] for key in ("seed", "wavelet", "normalization")}
    new |= {name: xr.full_like(ds["H_se"], np.nan, "f4").drop_attrs() for name in INTERVAL}
    new["n_used"] = ds["n"] * xr.ones_like(ds["estimator"], dtype="i8")
    ran = ~ds["status"].isin([Status.MISSING, Status.FAILED]).all("replicate")
    new["approximate"] = ran.any({"estimator"} & set(ran.dims)) & (ds["engine"] == "coefficients")

    def wrong(drawn: bool, H: float, n: int, sigma: float, shape: str, estimator: str) -> bool:
        a = json.loads(shape).get("scale", 0)
        return drawn and (_wrong_estimator(estimator) or _wrong_cell(ds.attrs, H, int(n), sigma, a))

    axes = (
        [ds[x] for x in ("H", "n", "sigma")],
        [new[f"{x}_spec"] for x in ("amplitude", "estimator")],
    )
    new["outdated"] = ran & xr.apply_ufunc(
        np.vectorize(wrong, otypes=[bool]), new["approximate"], *axes[0], *axes[1]
    )
    return ds.assign({k: v.drop_attrs() if hasattr(v, "attrs") else v for k, v in new.items()})

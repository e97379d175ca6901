"""Reading the checkpoints and results of format version 1, which hurst-mc 0.1 wrote.

Each `upgraded_…` function is called where a file is opened, and adds what that version left
unsaid. Past that point, the package sees today's format alone.

Some of that version's numbers are wrong. Under the coefficient engine, it took the signal's share
of â² at its mean, also where the spread shows; and an estimator that needs every level saw only
some.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hurst_mc.axes import Cell
from hurst_mc.engines.choice import Engine, preferred_engine
from hurst_mc.engines.coefficients.local_variance import share_matters
from hurst_mc.engines.source import Source, Variant
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.estimators.registry import Needs, entry_of
from hurst_mc.model.signals.catalogue import FBM
from hurst_mc.plugins.parts import Part
from hurst_mc.store import specs
from hurst_mc.store.extent import Extent
from hurst_mc.store.manifest import Manifest
from hurst_mc.store.outcome import Outcome
from hurst_mc.store.variables import INTERVAL, RUN_KEYS, require_variables
from hurst_mc.wavelets.basis import read_wavelet

if TYPE_CHECKING:
    import xarray as xr


# Checkpoints


def upgraded_header(header: dict[str, Any], manifest: Manifest, cell: Cell) -> dict[str, Any]:
    """Return the header of a checkpoint that holds `cell`, with its version and its engine.

    Version 1 had no exceptions to the engine that a policy prefers.
    """
    if "engine" in header:
        return header
    law = manifest.part("noise", cell.noise)
    variant = Variant(cell.sigma, law, manifest.part("amplitude", cell.amplitude))
    engine = preferred_engine(manifest.study.engine, cell.n, variant.is_gaussian)
    return {**header, "engine": engine, "version": 1}


def sound_extent(manifest: Manifest, extent: Extent, outcome: Outcome) -> Extent:
    """Return a checkpoint's extent, less the cells and the estimators that version 1 got wrong."""
    if outcome.version > 1 or outcome.engine == Engine.PATH:
        return extent

    def is_sound(cell: Cell) -> bool:
        amplitude = manifest.part("amplitude", cell.amplitude)
        return not _wrong_data(manifest.study.identity, cell.H, cell.n, cell.sigma, amplitude)

    estimators = [manifest.part("estimator", label) for label in extent.estimators]
    return replace(
        extent,
        cells=tuple(filter(is_sound, extent.cells)),
        estimators=tuple(part.label for part in estimators if not _wrong_estimator(part)),
    )


def _wrong_data(config: Mapping[Any, Any], H: float, n: int, sigma: float, amplitude: Part) -> bool:
    """Judge a cell that the coefficient engine drew. It then drew a constant amplitude only."""
    source = Source(0, read_wavelet(config["wavelet"]), config["normalization"], FBM, H, n)
    return share_matters(source, sigma, amplitude.params["scale"])


def _wrong_estimator(estimator: Part) -> bool:
    return entry_of(estimator).needs == Needs.BANDS


# results.nc


def upgraded_results(ds: "xr.Dataset") -> "xr.Dataset":
    """Return results, or a selection of them, with the variables that version 2 added."""
    if "estimator_spec" in ds or ds.attrs.get("format_version") != 1:
        return ds
    require_variables(ds, ["status", "H_se", "engine"])
    import xarray as xr  # only now: a run's workers and `status` have no use for it

    config = json.loads(ds.attrs["config"])
    ran = ~ds["status"].isin([Status.MISSING, Status.FAILED]).all("replicate")
    cell_ran = ran.any("estimator") if "estimator" in ran.dims else ran
    added = {
        "amplitude_spec": _specs(ds["amplitude"], config["amplitude"]),
        "estimator_spec": _specs(ds["estimator"], config["estimators"]),
        **{f"run_{key}": xr.DataArray(ds.attrs[key]) for key in RUN_KEYS},
        **{name: xr.full_like(ds["H_se"], np.nan, "f4") for name in INTERVAL},
        "n_used": ds["n"] * xr.ones_like(ds["estimator"], dtype="i8"),
        "approximate": cell_ran & (ds["engine"] == Engine.COEFFICIENTS.value),
    }

    def is_wrong(
        approximate: bool, H: float, n: int, sigma: float, amplitude: str, estimator: str
    ) -> bool:
        if not approximate:
            return False
        if _wrong_estimator(specs.part_of(estimator)):
            return True
        return _wrong_data(ds.attrs, H, int(n), sigma, specs.part_of(amplitude))

    wrong = xr.apply_ufunc(
        np.vectorize(is_wrong, otypes=[bool]),
        added["approximate"],
        ds["H"],
        ds["n"],
        ds["sigma"],
        added["amplitude_spec"],
        added["estimator_spec"],
    )
    added["outdated"] = ran & wrong
    return ds.assign({name: values.drop_attrs() for name, values in added.items()})


def _specs(labels: "xr.DataArray", records: list[dict[str, Any]]) -> "xr.DataArray":
    """Return the spec of each label. One that the config's `records` lack is taken for a user's."""
    parts = {record["label"]: Part.from_record(record) for record in records}
    texts = [specs.spec_of(parts.get(label, specs.ANONYMOUS)) for label in labels.values.flat]
    return labels.copy(data=np.reshape(texts, labels.shape))

"""Checking a config mapping, and making a `Study` of it."""

import pkgutil
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from hurst_mc.axes import CONFIG_AXES, Axis, Kind
from hurst_mc.config import limits
from hurst_mc.config.files import CONF
from hurst_mc.config.study import Study, unnamed_in
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, check_length, is_list, rounded
from hurst_mc.engines.choice import Policy, why_not_coefficients
from hurst_mc.estimators.registry import assumed_noise_sd, entry_of
from hurst_mc.model.covariance import NORMALIZATIONS
from hurst_mc.model.signals.catalogue import parameters_of, step_sd_of
from hurst_mc.model.true_values import true_values
from hurst_mc.plugins.entries import read_grid
from hurst_mc.plugins.parts import Part, coordinate
from hurst_mc.wavelets.basis import read_wavelet

_LARGEST_SCALE = 1e50  # of σ and a, whose fourth powers must stay finite


def read_study(config: Mapping[str, Any], folders: Mapping[str, Path]) -> Study:
    """Return the study of a whole config. A user's files for a key are in `folders[key]`."""
    unnamed = unnamed_in(config)
    grid = {}
    for axis in CONFIG_AXES:
        written = axis.implied if axis.name in unnamed else config[axis.key]
        grid[axis.name] = _read_axis(axis, written, folders.get(axis.key, Path()))
    study = Study(
        name=config["study"],
        grid=grid,
        replicates=checks.integer("replicates", config["replicates"], 1),
        seed=checks.integer("seed", config["seed"], 0),
        wavelet=read_wavelet(config["wavelet"]),
        normalization=checks.choice("normalization", config["normalization"], NORMALIZATIONS),
        engine=Policy(checks.choice("engine", config["engine"], Policy)),
        unnamed=unnamed,
        timing=checks.switch("timing", config.get("timing", False)),
        default_normalization=folders.get("normalization") == CONF / "study",
    )
    limits.require(study.cell_count, limits.MAX_CELLS, "the grid", "cells")
    _check_signals(study)
    _check_estimators(study)
    _check_given(study)
    _check_scales(study)
    _check_engine(study)
    return study


def _read_axis(axis: Axis, written: Any, folder: Path) -> tuple[Any, ...]:
    """Return the numbers or the parts on one axis, in the order in which they were written."""
    read = pkgutil.resolve_name(axis.reader)
    values: list[Any] = []
    for entry in _entries(written):
        if axis.kind is Kind.PART:
            values += map(_with_digest, read_grid(axis.key, entry, read, folder))
        elif axis.kind is Kind.SIZE:
            values += read(entry)
        else:
            values.append(read(entry))
        check_length(axis.key, len(values))
    if not values:
        raise InputError(f"{axis.key}=[] is empty; give at least one value")
    _refuse_repeats(axis, values, [coordinate(value) for value in values])
    if axis.kind is Kind.PART:  # one part under two labels
        _refuse_repeats(axis, values, [part.identity for part in values])
    return tuple(values)


def _entries(written: Any) -> Iterator[Any]:
    """Yield each single entry of a value that may be a list, or hold lists and ranges."""
    if not is_list(written):
        yield rounded(written)
        return
    for item in as_list(written):
        yield from _entries(item)


def _with_digest(part: Part) -> Part:
    return replace(part, user=part.user.with_digest()) if part.user else part


def _refuse_repeats(axis: Axis, values: list[Any], keys: list[Any]) -> None:
    """Refuse a value that is there twice. Two values are the same if their `keys` are."""
    counts = Counter(keys)
    for value, key in zip(values, keys, strict=True):
        if counts[key] > 1:
            raise InputError(
                f"{axis.key} holds {coordinate(value)} twice; list each value, and label, once"
            )


def _check_signals(study: Study) -> None:
    """Check that each serves every H and n, and knows its step if an amplitude needs that."""
    per_step = any(amplitude.name == "per_step" for amplitude in study.grid["amplitude"])
    for source in study.sources:
        if source.model:
            source.model.check()
        if per_step:
            step_sd_of(source.signal, source.H, source.n)


def _check_estimators(study: Study) -> None:
    """Check their parameters, and that every size gives an estimate or an energy level."""
    wavelet = study.wavelet
    for part in study.estimators:
        entry_of(part).check(part.params, wavelet)
    needs = [entry_of(part).fewest(part.params, wavelet) for part in study.estimators]
    fewest = min(wavelet.smallest_n, *needs)
    n = min(study.sizes)
    if n < fewest:
        what = f"wavelet={wavelet.name}" if fewest == wavelet.smallest_n else "these estimators"
        raise InputError(f"n={n} is too small for {what}; use n ≥ {fewest}")


def _check_given(study: Study) -> None:
    """Check that every signal has each true value that an estimator is given."""
    told = [part for part in study.estimators if part.given]
    for part, signal in product(told, study.grid["signal"]):
        known = true_values(parameters_of(signal), H=0.5, sigma=1, n=1, noise_sd=0)  # for the names
        for name in part.given:
            if name not in known:
                raise InputError(
                    f"{part.label} cannot be given {name}, since signal={signal.label} has no such "
                    f"true value; {checks.suggestion(name, known)}"
                )


def _check_scales(study: Study) -> None:
    scales = {
        "amplitude": [a.params["scale"] for a in study.grid["amplitude"] if not a.user],
        "sigma": study.grid["sigma"],
        "noise_sd": [assumed_noise_sd(part) or 0 for part in study.estimators],
    }
    for key, values in scales.items():
        for scale in values:
            if scale != 0 and not 1 / _LARGEST_SCALE <= scale <= _LARGEST_SCALE:
                raise InputError(f"{key}={scale:g} would overflow; use a value from 1e-50 to 1e50")


def _check_engine(study: Study) -> None:
    # The other policies give the path engine what the coefficient engine cannot draw.
    if study.engine != Policy.COEFFICIENTS:
        return
    for source, variant in product(study.sources, study.variants):
        if reason := why_not_coefficients(source, variant):
            raise InputError(f"engine=coefficients cannot draw {reason}; use engine=path")

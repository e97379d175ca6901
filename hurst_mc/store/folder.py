"""A study's folder: its manifest, and one checkpoint for each finished chunk."""

import io
import json
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.axes import ESTIMATOR
from hurst_mc.core.arrays import Array
from hurst_mc.core.atomic import write_atomically, write_if_changed, writing
from hurst_mc.core.errors import Failure, InputError
from hurst_mc.engines.choice import Engine
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.store import version1
from hurst_mc.store.attempts import PartLabel, parts_of
from hurst_mc.store.extension import Extension
from hurst_mc.store.extent import Extent
from hurst_mc.store.inventory import Checkpoint, FailedChunk, Inventory
from hurst_mc.store.locks import locked
from hurst_mc.store.manifest import Manifest
from hurst_mc.store.outcome import Message, Outcome
from hurst_mc.store.returns import Returns
from hurst_mc.store.variables import FORMAT_VERSION, INTERVAL, PLAIN_VERSION, blank

_STALE_SECONDS = 3600  # an older temporary file belongs to a run that was killed


class Loaded(NamedTuple):
    extent: Extent
    outcome: Outcome

    def without(self, parts: Collection[PartLabel]) -> "Loaded | None":
        """Return what it holds that owes nothing to these parts; None if there is no such thing."""
        extent = self.extent
        rows = [i for i, x in enumerate(extent.cells) if set(parts_of(x)).isdisjoint(parts)]
        labels = [x for x in extent.estimators if PartLabel(ESTIMATOR, x) not in parts]
        if not rows or not labels:
            return None
        outcome = self.outcome.of_variants(rows, len(extent.replicates))
        columns = [extent.estimators.index(label) for label in labels]
        outcome = outcome.of_estimators(columns, labels)
        cells = tuple(extent.cells[row] for row in rows)
        return Loaded(replace(extent, cells=cells, estimators=tuple(labels)), outcome)


def has_study(folder: Path) -> bool:
    return (folder / "study.json").exists()


class Store:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self.manifest = manifest
        self.results = folder / "results.nc"
        self._chunks = folder / "chunks"

    @classmethod
    def open(cls, folder: Path) -> "Store":
        """Return the study that is in `folder`."""
        path = folder / "study.json"
        try:
            record = json.loads(path.read_bytes())
            if record["format_version"] <= FORMAT_VERSION:
                return cls(folder, Manifest.from_record(record))
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{folder} has no study.json; name the out= folder of a run") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path} cannot be read ({error}); move it and results.nc away, and run the "
                "study again: finished chunks are kept"
            ) from None
        raise InputError(f"{folder} was written by a newer hurst-mc; upgrade to use it")

    @classmethod
    def preview(cls, folder: Path, manifest: Manifest) -> "Store":
        """Return the store that `claim` would give, or its refusal, with nothing written."""
        if has_study(folder):
            return cls(folder, cls.open(folder).extension(manifest).manifest())
        if (folder / "results.nc").exists():
            raise InputError(f"{folder} holds the results.nc of another study; use another out=")
        return cls(folder, manifest)

    @classmethod
    def claim(cls, folder: Path, manifest: Manifest) -> "Store":
        """Start the study of `manifest` in `folder`, or extend the one that is there by it."""
        with cls(folder, manifest).lock("study"):
            store = cls.preview(folder, manifest)
            if store.results.exists():
                cls.open(folder).keep_outdated_results()
            if has_study(folder):
                old = cls.open(folder)
                old.discard(old.extension(manifest).mended)
            store.write_manifest()
        store.remove_stale_files()
        return store

    def write_manifest(self) -> None:
        text = json.dumps(self.manifest.record(), indent=1)
        write_if_changed(self.folder / "study.json", text.encode())

    def mark_as_format_4(self) -> None:
        # An earlier release then refuses the folder, and does not drop outputs from it.
        with self.lock("study"):
            latest = Store.open(self.folder).manifest
            Store(self.folder, replace(latest, format_version=FORMAT_VERSION)).write_manifest()

    def extension(self, request: Manifest) -> Extension:
        return Extension(self.folder, self.manifest, request, self.scan)

    def discard(self, parts: Collection[PartLabel]) -> None:
        """Take the failures of these parts out of the checkpoints, so that they are run again.

        All else in a checkpoint is saved anew before its file goes, so a kill loses nothing.
        """
        if not parts:
            return
        for checkpoint in self.scan().checkpoints:
            loaded = self.load(checkpoint.path)
            rest = loaded and loaded.without(parts)
            if loaded is None or (rest and rest.extent == loaded.extent):
                continue
            if rest:
                self.adopt(rest)
            with writing(checkpoint.path):
                checkpoint.path.unlink(missing_ok=True)

    def adopt(self, loaded: Loaded) -> None:
        """Save what another file held. An older release's chunk replaces none of the same name."""
        is_current = loaded.outcome.version >= PLAIN_VERSION
        if is_current or self.load(self.path_of(loaded.extent)) is None:
            self.save(loaded.extent, loaded.outcome)

    def keep_outdated_results(self) -> None:
        # Numbers that may have been published stay beside their corrections.
        version = self.manifest.format_version
        if version < PLAIN_VERSION and self.scan().has_outdated:
            write_atomically(self.folder / f"results-v{version}.nc", self.results.read_bytes())

    def remove_stale_files(self) -> None:
        for path in [*self.folder.glob(".*.tmp"), *self._chunks.glob(".*.tmp")]:
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _STALE_SECONDS:
                    path.unlink()

    @contextmanager
    def lock(self, purpose: str) -> Iterator[None]:
        """Keep out other runs that have the same `purpose`. The folder is made if need be."""
        with writing(self.folder):
            if self.folder.exists() and not self.folder.is_dir():
                raise InputError(f"out={self.folder} is a file; name a folder")
            self.folder.mkdir(parents=True, exist_ok=True)
        with locked(self.folder, purpose):
            yield

    def path_of(self, extent: Extent) -> Path:
        return self._chunks / f"{extent.name}.npz"

    def _failure_path(self, extent: Extent) -> Path:
        return self._chunks / f"{extent.name}.failed"

    def save(self, extent: Extent, outcome: Outcome | Failure) -> None:
        """Keep a chunk's results, or the reason why it has none."""
        if isinstance(outcome, Failure):
            header = self._header(extent, message=outcome.message)
            write_atomically(self._failure_path(extent), header)
            return
        header = self._header(
            extent,
            messages=[message[:-1] for message in outcome.messages],  # as every release reads them
            drawing_parts=[message.drawing_part for message in outcome.messages],
            engine=outcome.engine,
            version=outcome.version,
            **outcome.returns.record(),
        )
        arrays: dict[str, Any] = {"header": np.frombuffer(header, np.uint8), **outcome.arrays}
        for name in INTERVAL:
            if np.isnan(arrays[name]).all():  # as for most estimators
                del arrays[name]
        data = io.BytesIO()
        np.savez(data, **arrays)
        write_atomically(self.path_of(extent), data.getvalue())
        with suppress(OSError):
            self.forget_failure(extent)

    def forget_failure(self, extent: Extent) -> None:
        self._failure_path(extent).unlink(missing_ok=True)

    def _header(self, extent: Extent, **more: Any) -> bytes:
        fingerprint = self.manifest.fingerprint(extent)
        return json.dumps({"extent": extent.record(), "fingerprint": fingerprint, **more}).encode()

    def _own_extent(self, header: dict[str, Any]) -> Extent:
        """Return the extent in a header. One of another study, copied here, is a ValueError."""
        extent = Extent.from_record(header["extent"])
        if header["fingerprint"] != self.manifest.fingerprint(extent):
            raise ValueError("the checkpoint is of another study")
        return extent

    def load(self, path: Path) -> Loaded | None:
        """Return a checkpoint's contents; None unless the file is whole and of this study."""
        try:
            stored = _read_archive(path)
            header = json.loads(stored["header"].tobytes())
            extent = self._own_extent(header)
            header = version1.upgraded_header(header, self.manifest, extent.cells[0])
            returns = Returns.from_record(header)
            arrays = _with_intervals(stored, extent, returns)
            parts = header.get("drawing_parts", [""] * len(header["messages"]))
            pairs = zip(header["messages"], parts, strict=True)
            messages = [Message._make([*items, part]) for items, part in pairs]
            engine = Engine(header["engine"])
            outcome = Outcome(arrays, engine, messages, version=header["version"], returns=returns)
            return Loaded(extent, outcome)
        except Exception:  # damage surfaces as any of a dozen errors of zipfile and NumPy
            return None

    def scan(self, prefixes: Iterable[str] = ("",)) -> Inventory:
        """Read each checkpoint whose name starts with one of `prefixes`, and every failure."""
        inventory = Inventory()
        wanted = tuple(prefixes)
        for path in sorted(x for x in self._chunks.glob("*.npz") if x.name.startswith(wanted)):
            loaded = self.load(path)
            if loaded is None:
                inventory.damaged.append(path)
                continue
            extent, outcome = loaded
            current = outcome.version >= PLAIN_VERSION
            sound = version1.sound_extent(self.manifest, extent, outcome)
            listed = frozenset(outcome.returns.outputs)
            checkpoint = Checkpoint(path, extent, outcome.engine, current, sound, listed)
            inventory.checkpoints.append(checkpoint)
            inventory.returns.update(outcome.returns)
            inventory.attempts.add(extent, outcome)
        for path in sorted(self._chunks.glob("*.failed")):
            with suppress(OSError, ValueError, KeyError, TypeError):
                header = json.loads(path.read_bytes())
                failure = Failure(header["message"])
                extent = self._own_extent(header)
                inventory.failed.append(FailedChunk(extent, failure))
                inventory.attempts.add_tried(extent)
        return inventory


def _read_archive(path: Path) -> dict[str, Array]:
    """Return the arrays of an .npz file, once its checksums are found right."""
    with np.load(io.BytesIO(path.read_bytes())) as archive:
        if archive.zip.testzip() is not None:
            raise ValueError("the checkpoint is damaged")
        return {name: archive[name] for name in archive.files}


def _with_intervals(stored: dict[str, Array], extent: Extent, returns: Returns) -> dict[str, Array]:
    """Return an outcome's arrays, with NaN for the intervals that `Store.save` left out."""
    shape = len(extent.cells), len(extent.replicates), len(extent.estimators)
    arrays = blank(shape, levels=0, status=Status.MISSING, more=returns.variables)
    for name in arrays:
        if name in stored or name not in INTERVAL:
            arrays[name] = stored[name]
    return arrays

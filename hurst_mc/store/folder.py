"""A study's folder: its manifest and one checkpoint for each finished chunk."""

import io
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from hurst_mc.errors import InputError
from hurst_mc.files import write_atomically, writing
from hurst_mc.store import manifest as manifests
from hurst_mc.store.extent import PER_ESTIMATOR, Extent, Outcome
from hurst_mc.store.manifest import Manifest

_ARRAYS = (*PER_ESTIMATOR, "level_star", "noise_sd", "energy")
_STALE_SECONDS = 3600  # an older temporary file belongs to a run that was killed


@dataclass
class Inventory:
    done: dict[Path, Extent] = field(default_factory=dict)
    failed: list[tuple[Extent, str]] = field(default_factory=list)  # their workers died
    damaged: list[Path] = field(default_factory=list)


class Store:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self.results, self._chunks = folder / "results.nc", folder / "chunks"

    @classmethod
    def open(cls, folder: Path) -> "Store":
        path = folder / "study.json"
        try:
            manifest = json.loads(path.read_bytes())
            newer = manifest["format_version"] > manifests.FORMAT_VERSION
            manifests.extend(manifest, manifest, str(folder))  # reads every part of it
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{folder} has no study.json; name the out= folder of a run") from None
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path} cannot be read ({error}); move it and results.nc away, and run the "
                "study again: finished chunks are kept"
            ) from None
        if newer:
            raise InputError(f"{folder} was written by a newer hurst-mc; upgrade to use it")
        return cls(folder, manifest)

    @classmethod
    def preview(cls, folder: Path, manifest: Manifest) -> "Store":
        """The store that `claim` would give, with nothing written."""
        if (folder / "study.json").exists():
            return cls(folder, manifests.extend(cls.open(folder).manifest, manifest, str(folder)))
        if (folder / "results.nc").exists():
            raise InputError(f"{folder} holds the results.nc of another study; use another out=")
        return cls(folder, manifest)

    @classmethod
    def claim(cls, folder: Path, manifest: Manifest) -> "Store":
        """Start a study in `folder`, or go on with the one that is there."""
        with cls(folder, manifest).lock("study"):
            store = cls.preview(folder, manifest)
            write_atomically(folder / "study.json", json.dumps(store.manifest, indent=1).encode())
        for path in [*folder.glob(".*.tmp"), *store._chunks.glob(".*.tmp")]:
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _STALE_SECONDS:
                    path.unlink()
        return store

    @contextmanager
    def lock(self, purpose: str) -> Iterator[None]:
        """The system releases it if the process is killed."""
        lock = FileLock(self.folder / f".{purpose}.lock")
        with writing(self.folder):
            if self.folder.exists() and not self.folder.is_dir():
                raise InputError(f"out={self.folder} is a file; name a folder")
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def path_of(self, extent: Extent) -> Path:
        return self._chunks / f"{extent.name}.npz"

    def _header(self, extent: Extent, **more: Any) -> bytes:
        header = {"extent": vars(extent), "fingerprint": self._fingerprint(extent), **more}
        return json.dumps(header).encode()

    def _fingerprint(self, extent: Extent) -> list[Any]:
        _, noise, amplitude = map(set, zip(*extent.variants, strict=True))
        labels = {"noise": noise, "amplitude": amplitude, "estimators": set(extent.estimators)}
        return manifests.fingerprint(self.manifest, labels)

    def _extent(self, header: dict[str, Any]) -> Extent | None:
        """None for a chunk of another study, which someone copied here."""
        extent = Extent.from_record(header["extent"])
        with suppress(KeyError):
            if header["fingerprint"] == self._fingerprint(extent):
                return extent
        return None

    def save(self, extent: Extent, outcome: Outcome | str) -> None:
        """Keep a chunk's results, or the reason why it has none."""
        path = self.path_of(extent)
        if isinstance(outcome, str):
            write_atomically(path.with_suffix(".failed"), self._header(extent, message=outcome))
            return
        header, data = self._header(extent, messages=outcome.messages), io.BytesIO()
        arrays: dict[str, Any] = {"header": np.frombuffer(header, np.uint8), **outcome.arrays}
        np.savez(data, **arrays)
        write_atomically(path, data.getvalue())
        with suppress(OSError):
            path.with_suffix(".failed").unlink()

    def load(self, path: Path) -> tuple[Extent, Outcome] | None:
        """None unless the file is whole (the archive has checksums) and of this study."""
        try:
            with np.load(io.BytesIO(path.read_bytes())) as archive:
                if archive.zip.testzip() is not None:
                    return None
                arrays = {name: archive[name] for name in _ARRAYS}
                header = json.loads(archive["header"].tobytes())
            extent = self._extent(header)
            return (extent, Outcome(arrays, header["messages"])) if extent else None
        except Exception:  # damage surfaces as any of a dozen errors of zipfile and NumPy
            return None

    def scan(self) -> Inventory:
        inventory = Inventory()
        for path in sorted(self._chunks.glob("*.npz")):
            if found := self.load(path):
                inventory.done[path] = found[0]
            else:
                inventory.damaged.append(path)
        for path in sorted(self._chunks.glob("*.failed")):
            with suppress(OSError, ValueError, KeyError, TypeError):
                header = json.loads(path.read_bytes())
                if extent := self._extent(header):
                    inventory.failed.append((extent, header["message"]))
        return inventory

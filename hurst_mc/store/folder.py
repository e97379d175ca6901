"""A study's folder: its manifest and one checkpoint for each finished chunk."""

import io
import json
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hurst_mc.core.atomic import write_atomically, writing
from hurst_mc.core.errors import InputError
from hurst_mc.engines.choice import LARGEST_CHEAP_PATH
from hurst_mc.estimators.protocol import Status
from hurst_mc.store import manifest as manifests
from hurst_mc.store import version1
from hurst_mc.store.extent import FORMAT_VERSION, INTERVAL, Extent, Outcome, Tries, blank
from hurst_mc.store.locks import locked
from hurst_mc.store.manifest import Manifest

_STALE_SECONDS = 3600  # an older temporary file belongs to a run that was killed


@dataclass
class Inventory:
    done: dict[Path, Extent] = field(default_factory=dict)  # the part of each that is sound
    outdated: dict[Path, Extent] = field(default_factory=dict)  # whole, where some of it is not
    failed: list[tuple[Extent, str]] = field(default_factory=list)  # their workers died
    damaged: list[Path] = field(default_factory=list)
    current: set[Path] = field(default_factory=set)  # computed by this format version
    largest_path: int = 0  # the largest n at which samples were drawn
    tries: Tries = field(default_factory=Tries)


class Store:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self.results, self._chunks = folder / "results.nc", folder / "chunks"

    @classmethod
    def open(cls, folder: Path) -> "Store":
        path = folder / "study.json"
        try:
            manifest = json.loads(path.read_bytes())
            newer = manifest["format_version"] > FORMAT_VERSION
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
            old = cls.open(folder)
            return cls(folder, manifests.extend(old.manifest, manifest, str(folder), old))
        if (folder / "results.nc").exists():
            raise InputError(f"{folder} holds the results.nc of another study; use another out=")
        return cls(folder, manifest)

    @classmethod
    def claim(cls, folder: Path, manifest: Manifest) -> "Store":
        """Start a study in `folder`, or go on with the one that is there."""
        with cls(folder, manifest).lock("study"):
            store = cls.preview(folder, manifest)
            store._keep_version_1()
            write_atomically(folder / "study.json", json.dumps(store.manifest, indent=1).encode())
        for path in [*folder.glob(".*.tmp"), *store._chunks.glob(".*.tmp")]:
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _STALE_SECONDS:
                    path.unlink()
        return store

    def _keep_version_1(self) -> None:
        """Numbers that may have been published stay beside their corrections."""
        if self.results.exists():
            old = Store.open(self.folder)
            if old.manifest["format_version"] == 1 and old.scan().outdated:
                write_atomically(self.folder / "results-v1.nc", self.results.read_bytes())

    def fast(self) -> bool:
        """Is all that is finished what `engine=fast` would have drawn?"""
        return self.scan().largest_path <= LARGEST_CHEAP_PATH

    def replacing(self, estimator: str) -> bool:
        """May this label take other code? Yes, if all that it has given so far is errors."""
        return estimator in self.scan().tries.hopeless()

    @contextmanager
    def lock(self, purpose: str) -> Iterator[None]:
        with writing(self.folder):
            if self.folder.exists() and not self.folder.is_dir():
                raise InputError(f"out={self.folder} is a file; name a folder")
            self.folder.mkdir(parents=True, exist_ok=True)
        with locked(self.folder, purpose):
            yield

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
        facts = {key: getattr(outcome, key) for key in ("messages", "engine", "version")}
        header, data = self._header(extent, **facts), io.BytesIO()
        arrays: dict[str, Any] = {"header": np.frombuffer(header, np.uint8)}
        arrays |= {k: v for k, v in outcome.arrays.items() if k not in INTERVAL or (v == v).any()}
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
                arrays = {name: archive[name] for name in archive.files}
            header = json.loads(arrays.pop("header").tobytes())
            if (extent := self._extent(header)) is None:
                return None
            empty = blank(arrays["noise_sd"].shape, len(extent.estimators), 0, Status.MISSING)
            arrays = {k: arrays.get(k, empty[k]) if k in INTERVAL else arrays[k] for k in empty}
            engine = header.get("engine") or version1.engine_of(self.manifest, extent)
            return extent, Outcome(arrays, engine, header["messages"], 0, header.get("version", 1))
        except Exception:  # damage surfaces as any of a dozen errors of zipfile and NumPy
            return None

    def scan(self, prefixes: Iterable[str] = ("",)) -> Inventory:
        """Of the checkpoints whose names start with one of `prefixes`."""
        inventory, wanted = Inventory(), tuple(prefixes)
        for path in sorted(x for x in self._chunks.glob("*.npz") if x.name.startswith(wanted)):
            if (found := self.load(path)) is None:
                inventory.damaged.append(path)
                continue
            extent, outcome = found
            inventory.done[path] = extent
            inventory.tries.add(extent, outcome)
            if outcome.engine == "path":
                inventory.largest_path = max(inventory.largest_path, extent.n)
            if outcome.version == FORMAT_VERSION:
                inventory.current.add(path)
            elif outcome.engine != "path":
                inventory.done[path] = version1.sound_part(self.manifest, extent)
                if inventory.done[path] != extent:
                    inventory.outdated[path] = extent
        for path in sorted(self._chunks.glob("*.failed")):
            with suppress(OSError, ValueError, KeyError, TypeError):
                header = json.loads(path.read_bytes())
                if lost := self._extent(header):
                    inventory.failed.append((lost, header["message"]))
        return inventory

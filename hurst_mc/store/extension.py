"""Which new requests a folder takes: those that would change no finished number."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from hurst_mc.axes import ESTIMATOR, PART_AXES, Axis
from hurst_mc.core.errors import InputError
from hurst_mc.engines.choice import Engine, Policy, preferred_engine
from hurst_mc.store.inventory import Inventory
from hurst_mc.store.manifest import KnownPart, Manifest


@dataclass(frozen=True)
class Extension:
    """The request `new`, made of a `folder` that holds `old`."""

    folder: Path
    old: Manifest
    new: Manifest
    scan: Callable[[], Inventory]  # it reads every checkpoint, so it is called only when needed

    def manifest(self) -> Manifest:
        """`new`, with the parts of `old` kept. A change to finished work is refused by name."""
        self._check_identity()
        known = {axis.name: self._parts(axis) for axis in PART_AXES}
        self._check_laws()
        version = max(self.old.format_version, self.new.format_version)
        return replace(self.new, known=known, format_version=version)

    def _refuse(self, what: str, way_out: str) -> NoReturn:
        raise InputError(f"{self.folder} holds a study with {what}; {way_out}, or use another out=")

    def _check_identity(self) -> None:
        wanted = self.new.study.identity
        for key, before in self.old.study.identity.items():
            if wanted[key] == before or (key == "engine" and self._may_become_fast()):
                continue
            what = f"{key}={before}, and {key}={wanted[key]} would change it"
            self._refuse(what, f"keep {before}")

    def _may_become_fast(self) -> bool:
        """`auto` may become `fast` if all that is finished is what `fast` would have drawn."""
        if (self.old.study.engine, self.new.study.engine) != (Policy.AUTO, Policy.FAST):
            return False
        n = self.scan().largest_path
        return preferred_engine(Policy.FAST, n, gaussian=False) == Engine.PATH

    def _parts(self, axis: Axis) -> dict[str, KnownPart]:
        """The old parts and the new on one axis, by label."""
        parts = dict(self.old.known[axis.name])
        for label, new in self.new.known[axis.name].items():
            parts[label] = self._successor(axis, parts[label], new) if label in parts else new
        return parts

    def _successor(self, axis: Axis, old: KnownPart, new: KnownPart) -> KnownPart:
        """What a label stands for from now on, if it may be `new`."""
        label = new.part.label
        if old.key == new.key and old.has_code_of(new):
            part = replace(new.part, curve=new.part.curve or old.part.curve)
            return KnownPart(part, new.key, old.digests | new.digests, old.code)
        if axis is ESTIMATOR and label in self.scan().attempts.hopeless():
            return new  # the old one gave nothing but errors, so no number changes
        if old.key == new.key:
            self._refuse(f"other code for {axis.key} '{label}'", "give it a new label")
        what = f"{axis.key} '{label}' as {old.key}, not {new.key}"
        self._refuse(what, "give the new one another label")

    def _check_laws(self) -> None:
        """A law with other parameters may join the old one, but not silently take its place."""
        old = self.old.known["noise"]
        listed = self.new.known["noise"]
        for label, law in listed.items():
            namesakes = [x for x in old if old[x].part.name == law.part.name]
            if label not in old and namesakes and not any(x in listed for x in namesakes):
                what = f"noise {old[namesakes[0]].key}, and {law.key} has other parameters"
                self._refuse(what, "list both laws")

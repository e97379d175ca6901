"""Which new requests a folder takes: those that would change no finished number."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NoReturn

from hurst_mc.axes import BY_NAME, PART_AXES
from hurst_mc.core.errors import InputError
from hurst_mc.engines.choice import Engine, Policy, preferred_engine
from hurst_mc.plugins.digests.matching import is_same_code
from hurst_mc.store.attempts import PartLabel
from hurst_mc.store.commands import same_code_words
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
        """Return `new`, with the parts of `old` kept; or refuse a change to finished work."""
        self._check_identity()
        self._check_parts()
        self._check_laws()
        known = {x.name: {**self.old.known[x.name], **self.new.known[x.name]} for x in PART_AXES}
        for part, (old, new) in self._pairs.items():
            if part not in self.mended:
                known[part.axis.name][part.label] = _successor(old, new)
        version = max(self.old.format_version, self.new.format_version)
        return replace(self.new, known=known, format_version=version)

    @cached_property
    def mended(self) -> set[PartLabel]:
        """The changed parts that had given no number. Their failures make way for new results."""
        changed = [part for part, pair in self._pairs.items() if not _is_same(*pair)]
        return {part for part in changed if self._inventory.attempts.is_fruitless(part)}

    @cached_property
    def _inventory(self) -> Inventory:
        return self.scan()

    @cached_property
    def _pairs(self) -> dict[PartLabel, tuple[KnownPart, KnownPart]]:
        """The old part and the new, for each label that both have."""
        return {
            PartLabel(axis, label): (self.old.known[axis.name][label], new)
            for axis in PART_AXES
            for label, new in self.new.known[axis.name].items()
            if label in self.old.known[axis.name]
        }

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
        """Tell whether all that `auto` has finished is what `fast` would have drawn."""
        if (self.old.study.engine, self.new.study.engine) != (Policy.AUTO, Policy.FAST):
            return False
        n = self._inventory.largest_path
        return preferred_engine(Policy.FAST, n, gaussian=False) == Engine.PATH

    def _check_parts(self) -> None:
        """Require a label that has numbers to go on standing for the same part."""
        doubted = []
        for part, (old, new) in self._pairs.items():
            if _is_same(old, new) or part in self.mended:
                continue
            if old.key != new.key:
                what = f"{part.axis.key} '{part.label}' as {old.key}, not {new.key}"
                self._refuse(what, "give the new one another label")
            if not self._is_vouched_for(old, new):
                doubted.append(part)
        if doubted:
            self._refuse_code(doubted)

    def _is_vouched_for(self, old: KnownPart, new: KnownPart) -> bool:
        if self.new.vouched is not None:
            return new.part.label in self.new.vouched
        # Two folders are merged. The user has vouched for code with these very digests.
        return old.digests == new.digests and (old.same_code or new.same_code)

    def _refuse_code(self, parts: list[PartLabel]) -> NoReturn:
        names = ", ".join(f"{part.axis.key} '{part.label}'" for part in parts)
        pairs = [self._pairs[part] for part in parts]
        what = f"other code for {names}"
        if all(is_same_code(old.digests, new.digests) is None for old, new in pairs):
            what = f"code for {names} that is too large to be compared"
        labels = dict.fromkeys([*(self.new.vouched or ()), *(part.label for part in parts)])
        words = same_code_words(self.new.command, list(labels))
        if self.new.vouched is None:
            self._refuse(what, f"if it is the same, run that study again with {words} first")
        self._refuse(what, f"if it is the same, add {words}; if not, give it a new label")

    def _check_laws(self) -> None:
        """Let a law with other parameters join the old one, but not silently take its place."""
        old = self.old.known["noise"]
        listed = self.new.known["noise"]
        for label, law in listed.items():
            namesakes = [x for x in old if old[x].part.name == law.part.name]
            if label in old or any(x in listed for x in namesakes):
                continue
            namesakes = [x for x in namesakes if not self._is_fruitless_law(x)]
            if namesakes:
                what = f"noise {old[namesakes[0]].key}, and {law.key} has other parameters"
                self._refuse(what, "list both laws")

    def _is_fruitless_law(self, label: str) -> bool:
        return self._inventory.attempts.is_fruitless(PartLabel(BY_NAME["noise"], label))


def _is_same(old: KnownPart, new: KnownPart) -> bool:
    return old.key == new.key and is_same_code(old.digests, new.digests) is True


def _successor(old: KnownPart, new: KnownPart) -> KnownPart:
    """Return what a label now stands for, if the two have the same code or are vouched for."""
    part = replace(new.part, curve=new.part.curve or old.part.curve)
    is_same = _is_same(old, new)
    digests = old.digests | new.digests if is_same else new.digests
    same_code = old.same_code or new.same_code or not is_same
    return KnownPart(part, new.key, digests, old.code, same_code, old.random or new.random)

"""study.json: which study a folder holds."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hurst_mc.axes import AXES, CELL_DIMS, ESTIMATOR, PART_AXES, Axis, Kind
from hurst_mc.config.study import Study
from hurst_mc.engines.choice import Policy
from hurst_mc.estimators.registry import entry_of
from hurst_mc.model.amplitude import constant_of
from hurst_mc.plugins.digests.matching import DIGEST_NAMES, digests_of
from hurst_mc.plugins.parts import DECLARATIONS, Part
from hurst_mc.store.attempts import PartLabel
from hurst_mc.store.extent import Extent
from hurst_mc.store.specs import with_curve
from hurst_mc.store.variables import SIGNAL_VERSION, version_of

MARKS = ("same_code", "random")  # of a `KnownPart`. Each is recorded only where it is true.


@dataclass(frozen=True)
class KnownPart:
    """A part, with the marks by which a folder recognises it in a later run."""

    part: Part
    key: str  # its `Part.key`, as written: JSON may not give its parameters back in their order
    digests: dict[str, str]  # of a user's code; empty texts for a built-in
    code: str  # the digest that checkpoints carry: the one by which the folder first knew it
    same_code: bool = False  # some run's code was taken for the same on the user's word alone
    random: bool = False  # it has given two answers for one seed

    @classmethod
    def of(cls, part: Part) -> "KnownPart":
        return cls(part, part.key, digests_of(part), code=part.user.digest_v3 if part.user else "")

    def record(self, axis: Axis) -> dict[str, Any]:
        part = self.part
        record: dict[str, Any] = {
            "record": part.record(),
            "key": self.key,
            "code": self.code,
            **self.digests,
        }
        record |= {name: getattr(part, name) for name in DECLARATIONS}
        record |= {name: True for name in MARKS if getattr(self, name)}
        # `constant` and `family` follow from the rest, but belong to the format.
        if axis.name == "amplitude":
            record |= {"constant": constant_of(part), "curve": part.curve or None}
        if axis is ESTIMATOR:
            record["family"] = entry_of(part).family
        return record

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "KnownPart":
        # Version 1 had no digest but its own, which it called `code`.
        record = {"digest_v1": record["code"], **record}
        _, parameters, *_ = json.loads(record["key"])
        part = replace(
            Part.from_record(record["record"], parameters),
            curve=tuple(record.get("curve") or ()),
            **{name: record[name] for name in DECLARATIONS},
        )
        digests = {name: record[name] for name in DIGEST_NAMES if name in record}
        marks = {name: record.get(name, False) for name in MARKS}
        return cls(part, record["key"], digests, record["code"], **marks)


@dataclass(frozen=True)
class Manifest:
    """All that is needed to build results from checkpoints, with no code of the user's loaded."""

    study: Study  # the latest request
    known: Mapping[str, Mapping[str, KnownPart]]  # of every request so far, by axis and label
    command: str  # that made the latest request
    format_version: int
    # The labels that a new request vouches for. That holds for one run, so a stored one has None.
    vouched: tuple[str, ...] | None = None

    @classmethod
    def of(cls, study: Study, command: str) -> "Manifest":
        grid = {**study.grid, "amplitude": tuple(map(with_curve, study.grid["amplitude"]))}
        known = {
            axis.name: {part.label: KnownPart.of(part) for part in grid[axis.name]}
            for axis in PART_AXES
        }
        # Through its record, so that it holds no function and can be sent to any worker.
        manifest = cls.from_record(cls(study, known, command, version_of(study)).record())
        parts = [part for axis in PART_AXES for part in grid[axis.name]]
        vouched = tuple(part.label for part in parts if part.user and part.user.same_code)
        return replace(manifest, vouched=vouched)

    def record(self) -> dict[str, Any]:
        parts = {
            axis.key: {label: known.record(axis) for label, known in self.known[axis.name].items()}
            for axis in PART_AXES
            if not axis.implied or self.format_version >= SIGNAL_VERSION
        }
        return {
            "format_version": self.format_version,
            "config": self.study.record(),
            "parts": parts,
            "command": self.command,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Manifest":
        known = {}
        for axis in PART_AXES:
            if axis.implied and axis.key not in record["parts"]:
                known[axis.name] = {axis.implied: KnownPart.of(Part(axis.implied, axis.implied))}
                continue
            by_label = record["parts"][axis.key]
            known[axis.name] = {label: KnownPart.from_record(by_label[label]) for label in by_label}
        study = Study.from_record(record["config"])
        return cls(study, known, record["command"], record["format_version"])

    def part(self, axis_name: str, label: str) -> Part:
        return self.known[axis_name][label].part

    def of_part(self, part: PartLabel) -> KnownPart | None:
        return self.known[part.axis.name].get(part.label)

    def users_parts(self) -> dict[str, dict[str, KnownPart]]:
        """Return them by config key and label. An axis that has none is left out."""
        found: dict[str, dict[str, KnownPart]] = {}
        for axis in PART_AXES:
            for label, known in self.known[axis.name].items():
                if known.part.user:
                    found.setdefault(axis.key, {})[label] = known
        return found

    def users_digests(self) -> dict[str, dict[str, dict[str, str]]]:
        """Return the digests of each of `users_parts`."""
        return {
            key: {label: known.digests for label, known in parts.items()}
            for key, parts in self.users_parts().items()
        }

    def fingerprint(self, extent: Extent) -> list[Any] | None:
        """Return what the numbers of `extent` depend on, which its checkpoint carries.

        None if it has a label that the folder does not know.
        """
        identity = self.study.identity
        if self.study.engine == Policy.FAST:  # a folder may go from `auto` to `fast`
            identity["engine"] = Policy.AUTO.value
        fingerprint = [list(identity.values())]
        for axis in PART_AXES:
            for label in sorted(set(_coordinates(extent, axis))):
                known = self.known[axis.name].get(label)
                if known is None:
                    return None
                if known.part.name != axis.implied:  # as before the axis was added
                    fingerprint.append([known.key, known.code])
        return fingerprint

    def study_holding(self, extents: Iterable[Extent]) -> Study:
        """Return the latest request, widened to hold all of `extents`: the grid of results.nc.

        Numbers are sorted. Parts stay in the order in which they were asked for.
        """
        seen = {axis.name: dict.fromkeys(self.study.coordinates(axis.name)) for axis in AXES}
        replicates = self.study.replicates
        for extent in extents:
            replicates = max(replicates, extent.replicates.stop)
            for axis in AXES:
                seen[axis.name].update(dict.fromkeys(_coordinates(extent, axis)))
        grid = {}
        for axis in AXES:
            if axis.kind is Kind.PART:
                grid[axis.name] = tuple(self.part(axis.name, label) for label in seen[axis.name])
            else:
                grid[axis.name] = tuple(sorted(seen[axis.name]))
        return replace(self.study, grid=grid, replicates=replicates).naming_all_it_holds()


def _coordinates(extent: Extent, axis: Axis) -> Iterable[Any]:
    """Return the extent's values on one axis, with repeats."""
    if axis.name in CELL_DIMS:
        return [getattr(cell, axis.name) for cell in extent.cells]
    return extent.estimators

"""study.json: which study a folder holds, and which changes would falsify it."""

from typing import Any, Protocol

from hurst_mc.config.schema import IDENTITY, PARTS, Study
from hurst_mc.core.errors import InputError
from hurst_mc.estimators.registry import entry_of
from hurst_mc.model.amplitude import constant_of
from hurst_mc.plugins import digest_v1
from hurst_mc.plugins.parts import Part
from hurst_mc.store.extent import FORMAT_VERSION
from hurst_mc.store.specs import with_curve

Manifest = dict[str, Any]


class Harmless(Protocol):
    """Would a change leave every finished number as it is?"""

    def fast(self) -> bool: ...

    def replacing(self, estimator: str) -> bool: ...


def describe(study: Study, command: str) -> Manifest:
    """All that `collect` needs to know of a study, so that it never loads a user's code."""
    parts = {key: {part.label: _facts(part) for part in getattr(study, key)} for key in PARTS}
    for shape in study.amplitude:
        parts["amplitude"][shape.label]["constant"] = constant_of(shape)
        parts["amplitude"][shape.label]["curve"] = with_curve(shape).curve if shape.user else None
    for part in study.estimators:
        parts["estimators"][part.label]["family"] = entry_of(part).family
    return {
        "format_version": FORMAT_VERSION,
        "config": study.record(),
        "parts": parts,
        "command": command,
    }


def _facts(part: Part) -> dict[str, Any]:
    digest, old = (
        (
            part.user.digest,
            digest_v1.of_source(part.user.source, part.user.name)
            if part.user.source
            else digest_v1.of_object(part.user.load()),
        )
        if part.user
        else ("", "")
    )
    return {
        "record": part.record(),
        "key": part.key,
        "code": digest,  # what the checkpoints carry: the digest as the folder first knew it
        "digest": digest,
        "digest_v1": old,
        "assumption_a": part.assumption_a,
        "assumption_b": part.assumption_b,
    }


def fingerprint(manifest: Manifest, labels: dict[str, set[str]]) -> list[Any]:
    """What the numbers under these labels depend on. Each checkpoint carries it."""
    known, config = manifest["parts"], manifest["config"]
    # A folder may go from `auto` to `fast`, if that changes the engine of no finished cell.
    config = config | {"engine": "auto"} if config["engine"] == "fast" else config
    return [
        [config[key] for key in IDENTITY],
        *([known[k][x]["key"], known[k][x]["code"]] for k in PARTS for x in sorted(labels[k])),
    ]


def _same_code(one: dict[str, Any], other: dict[str, Any]) -> bool:
    if "digest" in one and "digest" in other:
        return bool(one["digest"] == other["digest"])
    return bool(one.get("digest_v1", one["code"]) == other.get("digest_v1", other["code"]))


def extend(old: Manifest, new: Manifest, folder: str, harmless: Harmless | None = None) -> Manifest:
    """`new`, with the parts of `old` kept. A change to finished work is refused by name."""

    def refuse(what: str, way_out: str = "") -> InputError:
        return InputError(f"{folder} holds a study with {what}; {way_out}use another out=")

    for key in IDENTITY:
        before, now = old["config"][key], new["config"][key]
        if before != now and not (
            harmless and (before, now) == ("auto", "fast") and harmless.fast()
        ):
            raise refuse(f"{key}={before}, and {key}={now} would change it", f"keep {before}, or ")
    parts = {key: dict(old["parts"][key]) for key in PARTS}
    for key in PARTS:
        for label, part in new["parts"][key].items():
            known = old["parts"][key].get(label)
            if known and known["key"] == part["key"] and _same_code(known, part):
                part = known | part | {"code": known["code"]}
            elif known and not (harmless and key == "estimators" and harmless.replacing(label)):
                if known["key"] == part["key"]:
                    raise refuse(f"other code for {key} '{label}'", "give it a new label, or ")
                what = f"{key} '{label}' as {known['key']}, not {part['key']}"
                raise refuse(what, "give the new one another label, or ")
            parts[key][label] = part
    laws, listed = old["parts"]["noise"], new["parts"]["noise"]
    for label in listed.keys() - laws.keys():
        twins = [x for x in laws if laws[x]["record"]["name"] == listed[label]["record"]["name"]]
        if twins and not any(twin in listed for twin in twins):
            what = f"noise {laws[twins[0]]['key']}, and {listed[label]['key']} has other parameters"
            raise refuse(what, "list both laws, or ")
    return {
        **new,
        "format_version": max(old["format_version"], new["format_version"]),
        "parts": parts,
    }

"""study.json: which study a folder holds, and which changes would falsify it."""

from typing import Any

from hurst_mc.config.schema import IDENTITY, PARTS, Study
from hurst_mc.errors import InputError
from hurst_mc.estimators.registry import ESTIMATORS
from hurst_mc.model.amplitude import constant_of
from hurst_mc.parts import Part

FORMAT_VERSION = 1
Manifest = dict[str, Any]


def describe(study: Study, command: str) -> Manifest:
    """All that `collect` needs to know of a study, so that it never loads a user's code."""
    parts = {key: {part.label: _facts(part) for part in getattr(study, key)} for key in PARTS}
    for shape in study.amplitude:
        parts["amplitude"][shape.label]["constant"] = constant_of(shape)
    for part in study.estimators:
        family = "other" if part.user else ESTIMATORS[part.name].family
        parts["estimators"][part.label]["family"] = family
    return {
        "format_version": FORMAT_VERSION,
        "config": study.record(),
        "parts": parts,
        "command": command,
    }


def _facts(part: Part) -> dict[str, Any]:
    return {
        "record": part.record(),
        "key": part.key,
        "code": part.user.digest if part.user else "",
        "assumption_a": part.assumption_a,
        "assumption_b": part.assumption_b,
    }


def fingerprint(manifest: Manifest, labels: dict[str, set[str]]) -> list[Any]:
    """What the numbers under these labels depend on. Each checkpoint carries it."""
    known = manifest["parts"]
    return [
        [manifest["config"][key] for key in IDENTITY],
        *([known[k][x]["key"], known[k][x]["code"]] for k in PARTS for x in sorted(labels[k])),
    ]


def extend(old: Manifest, new: Manifest, folder: str) -> Manifest:
    """`new`, with the parts of `old` kept. A change to finished work is refused by name."""

    def refuse(what: str, way_out: str = "") -> InputError:
        return InputError(f"{folder} holds a study with {what}; {way_out}use another out=")

    for key in IDENTITY:
        before, now = old["config"][key], new["config"][key]
        if before != now:
            raise refuse(f"{key}={before}, and {key}={now} would change it", f"keep {before}, or ")
    for key in PARTS:
        for label, part in new["parts"][key].items():
            known = old["parts"][key].get(label)
            if known and known["key"] != part["key"]:
                what = f"{key} '{label}' as {known['key']}, not {part['key']}"
                raise refuse(what, "give the new one another label, or ")
            if known and known["code"] != part["code"]:
                raise refuse(f"other code for {key} '{label}'", "give it a new label, or ")
    laws, listed = old["parts"]["noise"], new["parts"]["noise"]
    for label in listed.keys() - laws.keys():
        twins = [x for x in laws if laws[x]["record"]["name"] == listed[label]["record"]["name"]]
        if twins and not any(twin in listed for twin in twins):
            what = f"noise {laws[twins[0]]['key']}, and {listed[label]['key']} has other parameters"
            raise refuse(what, "list both laws, or ")
    return {**new, "parts": {key: {**old["parts"][key], **new["parts"][key]} for key in PARTS}}

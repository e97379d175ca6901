"""Which output each key of a user's mapping stands for."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from hurst_mc.estimators.calling.outputs import Output, Role

_LONGEST_KEY = 50  # characters; netCDF allows a name 256 bytes
# What other tools call an output: alone for H's, or beside an estimand's name.
_NEAR_MISSES = {
    "se": r"se|sem|sd|std|st(d|andard)?_?(err|error|dev)|err|error",
    "low and high": r"(ci|conf_?int|(confidence_)?interval)\d*(_?(low|lower|lo|high|upper|hi))?"
    r"|(low|lower|high|upper)(_bound|_ci)?|lo|hi|lb|ub",
    "p_value": r"p|p_?val(ue)?s?",
}
_NEAR_H = r"h|hurst(_exponent)?|h_?(hat|est)"


class Keys(NamedTuple):
    outputs: dict[Any, Output]  # by key, for each one that can name an output
    warnings: tuple[str, ...]


@lru_cache(maxsize=256)  # most functions return the same keys each time
def read_keys(keys: tuple[Any, ...]) -> Keys:
    """Return the outputs of a mapping with these keys, and what is doubtful about them."""
    outputs: dict[Any, Output] = {}
    warnings = []
    for key in sorted(keys, key=lambda key: len(str(key))):  # so `se` comes before `H_se`
        if not _is_name(key):
            warnings.append(f"the key {key!r} is left out; use a name like a Python variable's")
        elif (output := _output_of(key)) in outputs.values():
            warnings.append(f"the key {key} is left out, since another gives {output.name}")
        else:
            outputs[key] = output
    for key, output in outputs.items():
        warnings += _doubts(key, output, outputs.values())
    return Keys(outputs, tuple(warnings))


def _is_name(key: Any) -> bool:
    """Tell whether netCDF can hold a variable of this name, and give the same name back."""
    if not isinstance(key, str) or len(key) > _LONGEST_KEY:
        return False
    return key.isidentifier() and unicodedata.is_normalized("NFC", key)


def _output_of(key: str) -> Output:
    if key in (Role.SE, Role.LOW, Role.HIGH):
        return Output("H", Role(key))
    return Output.named(key) or Output(key)


def _doubts(key: str, output: Output, returned: Collection[Output]) -> Iterator[str]:
    """Yield a warning if the key may mean another output, or lacks one that goes with it."""
    estimand, role = output
    has_estimate = Output(estimand) in returned
    if role is Role.ESTIMATE or (role is not Role.P_VALUE and not has_estimate):
        if meant := _near_miss(key, returned):
            yield f"the key {key} has no special meaning; did you mean {meant}?"
        elif not has_estimate:
            yield f"{key} goes with an estimate of {estimand}; return that too, or rename the key"
    elif role in (Role.LOW, Role.HIGH):
        other_end = Output(estimand, Role.HIGH if role is Role.LOW else Role.LOW)
        if other_end not in returned:
            yield f"{key} is left out: an interval needs both ends, and an open one is infinite"


def _near_miss(key: str, returned: Collection[Output]) -> str | None:
    """Return the key or keys that this one resembles, unless the mapping has those too."""
    written = key.lower()
    if re.fullmatch(_NEAR_H, written) and Output("H") not in returned:
        return "H"
    others = [output.estimand for output in returned if output != _output_of(key)]
    for estimand, prefix in [("H", ""), *((name, f"{name}_") for name in others)]:
        for meant, pattern in _NEAR_MISSES.items():
            words = meant.split(" and ")
            has_it = Output(estimand, Role(words[0])) in returned
            name = re.escape(estimand.lower())
            forms = f"{re.escape(prefix.lower())}({pattern})|({pattern})_{name}"
            if not has_it and re.fullmatch(forms, written):
                return " and ".join(prefix + word for word in words)
    return None

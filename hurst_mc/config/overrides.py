"""`key=value` words, in Hydra's grammar."""

import itertools
import math
import re
import threading
from collections.abc import Sequence
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import RangeSweep
from hydra.errors import HydraException

from hurst_mc.config import limits
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list

# Hydra's grammar rejects spaces, accents and brackets, which these values may well hold.
_TEXT_KEYS = ("study", "out", "shard", "backend.address", "backend.time")
_AXES = ("H", "sigma", "n", "noise", "amplitude", "estimators")
_RANGE = re.compile(r"\brange\([^()]*\)")
_PARSER = threading.Lock()  # its tables are shared, and grow as it reads


def parse_overrides(words: Sequence[str], multirun: bool = False) -> list[dict[str, Any]]:
    """The overrides of each run that `key=value` words ask for."""
    choices: dict[str, list[Any]] = {}
    for word in words:
        key, equals, text = word.partition("=")
        key = key.lstrip("+")  # Hydra's way to add a key would let a typo pass
        if not equals or not key:
            raise InputError(f"'{word}' is not key=value; write a list with no spaces: H=[0.6,0.7]")
        if key in choices:
            raise InputError(f"{key} is given twice; give it once, as a list if you want several")
        if not text:
            raise InputError(f"{key}= has no value; give one, or leave the key out")
        if key in _TEXT_KEYS:
            text = text[1:-1] if text[0] == text[-1] and text[0] in "'\"" else text
            swept = text.split(",") if multirun and key == "study" else [text]
            choices[key] = [None if value == "null" else value for value in swept]
        else:
            choices[key] = _values(key, text, multirun)
    limits.require(math.prod(map(len, choices.values())), limits.MAX_RUNS, "the sweep", "runs")
    return [dict(zip(choices, run, strict=True)) for run in itertools.product(*choices.values())]


def _values(key: str, text: str, multirun: bool) -> list[Any]:
    limits.check_word(key, text)
    written = text
    if key == "n":  # as the tables print it; Hydra's grammar has no ^
        text = text.replace("^", "**")
    if text[0] in "[{":  # a range inside a list or a mapping is a list
        text = re.sub(rf"(?<=[:,\[ ]){_RANGE.pattern}", lambda x: _listed(x[0]), text)
        limits.check_word(key, text)
    try:
        with _PARSER:
            override = OverridesParser.create().parse_override(f"key={text}")
        if not override.is_sweep_override():
            return [override.value()]
        if isinstance(sweep := override.value(), RangeSweep):
            count = (float(sweep.stop or 0) - float(sweep.start or 0)) / float(
                sweep.step or math.inf
            )
            if not multirun and key in _AXES:
                return [as_list(f"range({sweep.start},{sweep.stop},{sweep.step})")]
            limits.require(count, limits.MAX_RUNS, f"{key}={written}", "runs")
        if multirun:
            return [_values(key, value, False)[0] for value in override.sweep_string_iterator()]
    except InputError:
        raise
    except (HydraException, ValueError, ArithmeticError):
        raise InputError(
            f"{key}={written} cannot be read; write a list as [a,b] and a mapping as "
            "{name:a,df:5}, and put text with unusual characters in quotes"
        ) from None
    as_grid = f"write {key}=[{written}], or " * (key in _AXES)
    raise InputError(f"{key}={written} is a sweep; {as_grid}add --multirun")


def _listed(call: str) -> str:
    values = as_list(call)
    return call if values == [call] else f"[{','.join(map(str, values))}]"

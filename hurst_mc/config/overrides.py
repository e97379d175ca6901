"""`key=value` words, in Hydra's grammar."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, Override, RangeSweep
from hydra.errors import HydraException

from hurst_mc.axes import AXES, Kind
from hurst_mc.config import limits
from hurst_mc.config.hydra_state import borrowed
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list, is_list
from hurst_mc.core.shell import quoted

# Hydra's grammar rejects spaces, accents and brackets, which these values may well hold.
_TEXT_KEYS = (
    *("study", "out", "shard", "backend.address", "backend.time"),
    *("hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir"),
)
_AXIS_KEYS = {axis.key for axis in AXES}
_SIZE_KEYS = {axis.key for axis in AXES if axis.kind is Kind.SIZE}
_INNER_RANGE = re.compile(r"(?<=[:,\[ ])range\([^()]*\)")  # in a list or a mapping
_LABEL = re.compile(r"\b(?!range\()\w+\(\w+=[^()]*\)")

Options = Callable[[str], list[str]]  # the files of a config group, for glob(*)


def parse_overrides(
    words: Sequence[str], multirun: bool = False, options: Options = lambda group: []
) -> list[dict[str, Any]]:
    """Return the overrides of each run that the words ask for. A key keeps its `+` or `~`."""
    choices: dict[str, list[Any]] = {}
    for word in words:
        written, equals, text = word.partition("=")
        key = written.lstrip("+~")
        is_deletion = written.startswith("~")
        if not key or not (equals or is_deletion):
            way_out = 'write a list with no spaces: "H=[0.6,0.7]"'
            raise InputError(f"'{word}' is not key=value; {way_out}")
        if any(key == other.lstrip("+~") for other in choices):
            raise InputError(f"{key} is given twice; give it once, as a list if you want several")
        if not equals:
            choices[written] = [None]
        elif not text:
            raise InputError(f"{key}= has no value; give one, or leave the key out")
        elif key in _TEXT_KEYS and not is_glob(text):
            choices[written] = _texts(key, text, multirun)
        else:
            choices[written] = _values(key, text, multirun, options)
    limits.require(math.prod(map(len, choices.values())), limits.MAX_RUNS, "the sweep", "runs")
    return [dict(zip(choices, run, strict=True)) for run in itertools.product(*choices.values())]


def parse_words(words: Sequence[str]) -> dict[str, Any]:
    """Return `key=value` words as a mapping, where no sweep over several runs is allowed.

    A part's label, such as fou(rate=10), may be pasted as it is printed.
    """
    quoted = [
        word if "'" in word or '"' in word else _LABEL.sub(r"'\g<0>'", word) for word in words
    ]
    (overrides,) = parse_overrides(quoted)
    return {key.lstrip("+"): value for key, value in overrides.items()}


def is_glob(text: str) -> bool:
    return text.startswith("glob(")


def _texts(key: str, text: str, multirun: bool) -> list[str | None]:
    """Return the value, for each run, of a key that is plain text. Only `study` can be swept."""
    if text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    texts = text.split(",") if multirun and key == "study" else [text]
    return [None if value == "null" else value for value in texts]


def _values(key: str, written: str, multirun: bool, options: Options) -> list[Any]:
    """Return the key's value for each run: one, unless it is a sweep such as `1,2`."""
    text = _in_hydras_grammar(key, written)
    try:
        with borrowed():
            override = OverridesParser.create().parse_override(f"key={text}")
        if override.is_sweep_override():
            return _sweep_values(key, written, override, multirun, options)
        return [override.value()]
    except InputError:  # it is a ValueError too, but has its own message
        raise
    except (HydraException, ValueError, ArithmeticError):
        raise InputError(
            f'{key}={written} cannot be read; write a list as "[a,b]" and a mapping as '
            '"{name:a,df:5}", and put text with unusual characters in quotes'
        ) from None


def _sweep_values(
    key: str, written: str, override: Override, multirun: bool, options: Options
) -> list[Any]:
    """Return a sweep's value for each run. Without `multirun`, an axis' range is one grid."""
    sweep = override.value()
    is_grid = isinstance(sweep, RangeSweep) and key in _AXIS_KEYS
    if not multirun and not is_grid:
        could_be_list = key in _AXIS_KEYS and isinstance(sweep, ChoiceSweep) and sweep.simple_form
        as_grid = f"write {quoted(f'{key}=[{written}]')}, or " if could_be_list else ""
        raise InputError(f"{key}={written} is a sweep; {as_grid}add --multirun")
    if isinstance(sweep, RangeSweep):
        # Hydra's own range adds its step up: 0.6, 0.7, 0.7999999999999999 and 0.9.
        values = as_list(f"range({sweep.start},{sweep.stop},{sweep.step})")
        return values if multirun else [values]
    if isinstance(sweep, Glob):
        matches = sweep.filter(options(key))
        if not matches:
            raise InputError(f"{key}={written} matches no file of a group {key}; list the values")
        return matches
    items = override.sweep_string_iterator()
    return [_values(key, item, False, options)[0] for item in items]


def _in_hydras_grammar(key: str, text: str) -> str:
    """Rewrite what Hydra cannot parse: 2^10 as 2**10, and a range inside brackets as a list."""
    limits.check_word(key, text)
    if key in _SIZE_KEYS:
        text = text.replace("^", "**")
    if text[0] in "[{":
        text = _INNER_RANGE.sub(lambda call: _as_list_text(call[0]), text)
        limits.check_word(key, text)  # again, since the lists are longer than the ranges
    return text


def _as_list_text(call: str) -> str:
    """Write `range(1,3)` as `[1,2]`. Any other call is left for Hydra to judge."""
    if not is_list(call):
        return call
    return f"[{','.join(map(str, as_list(call)))}]"

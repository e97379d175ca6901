"""Reading the values along one axis of a grid: a value, a list, or a range."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import power_of

LONGEST_AXIS = 10_000
_LARGEST_SIZE = 2**62  # sizes are stored as 64-bit integers
_MOST_DIGITS = 99  # a longer integer is read as a float: dividing a huge int raises an error
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_RANGE = re.compile(rf"range\({_NUMBER}(?:,{_NUMBER})?(?:,{_NUMBER})?\)")
_FRACTION = re.compile(rf"{_NUMBER}(?:/{_NUMBER})?")
_LONGEST_TIME = 1e12  # a fourth power of σ·T^H is then still finite
_SIZE = re.compile(r"\s*(?:2\s*(?:\*\*|\^)\s*(?P<power>\d{1,3})|(?P<digits>\d{1,30}))\s*")


def is_list(value: Any) -> bool:
    """Tell whether `value` stands for several. A string does only if it is `range(…)`."""
    if isinstance(value, str):
        return _RANGE.fullmatch(value) is not None
    return isinstance(value, Iterable) and not isinstance(value, Mapping)


def as_list(value: Any) -> list[Any]:
    """Return one value, a list, an array, or Hydra's `range(start,stop,step)`."""
    if not is_list(value):
        return [value]
    if isinstance(value, str):
        return _range(value)
    if isinstance(value, range):
        check_length(str(value), len(value))
    if hasattr(value, "ndim"):  # an array, whose items become Python's own numbers
        return np.atleast_1d(np.asarray(value)).tolist()
    return list(value)


def check_length(what: str, count: float) -> None:
    if count > LONGEST_AXIS:
        raise InputError(f"{what} has over {LONGEST_AXIS:,} values, the limit; use fewer")


def _range(text: str) -> list[Any]:
    """Return the values of range(stop), range(start,stop) or range(start,stop,step)."""
    numbers = [_number(word) for word in _RANGE.findall(text)[0] if word]
    if len(numbers) == 1:
        numbers.insert(0, 0)
    if len(numbers) == 2:
        numbers.append(1)
    start, stop, step = numbers
    count = rounded((stop - start) / step) if step else 0
    if not count > 0:
        raise InputError(f"{text} is empty; write range(start,stop,step), which leaves stop out")
    check_length(text, count)
    return [rounded(start + i * step) for i in range(math.ceil(count))]


def _number(word: str) -> float:
    whole = word.lstrip("+-").isdigit() and len(word) < _MOST_DIGITS
    return int(word) if whole else float(word)


def rounded(value: Any) -> Any:
    """Round a float to 12 digits, so that 0.1 + 0.2 is 0.3. Anything else is unchanged."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def from_fraction(value: Any) -> Any:
    """Return a text such as 1/250 or 0.004 as its number, `rounded`. Anything else is unchanged."""
    found = _FRACTION.fullmatch(value) if isinstance(value, str) else None
    if found and (divisor := float(found[2] or 1)):
        return rounded(float(found[1]) / divisor)
    return value


def read_time(key: str, written: Any) -> float:
    """Read a step or a horizon. It is `rounded`, so 1/52 is one value however written."""
    value = from_fraction(written)
    if isinstance(value, str):
        raise InputError(f"{key}={written} cannot be read; write a number, such as 4 or 1/250")
    if not 1 / _LONGEST_TIME <= checks.positive(key, value) <= _LONGEST_TIME:
        raise InputError(f"{key}={written} is out of range; use 1e-12 to 1e12, in other units")
    return rounded(float(value))


def read_sizes(value: Any) -> list[int]:
    """Return one size, or every power of two in `low..high`."""
    if not isinstance(value, str) or ".." not in value:
        return [_size(value, value)]
    low, high = (_size(end, value) for end in value.split("..", 1))
    first, last = power_of(low), power_of(high)
    if first is None or last is None:
        raise InputError(
            f'n={value} needs a power of two at each end; list other sizes: "n=[500,1000]"'
        )
    if first > last:
        raise InputError(f"n={value} is empty; put the smaller size first")
    return [2**N for N in range(first, last + 1)]


def _size(size: Any, written: Any) -> int:
    """Read a number, or a text such as 2**10. `written` is the whole value, for messages."""
    if isinstance(size, str):
        found = _SIZE.fullmatch(size)
        if not found:
            raise InputError(f'n={written} cannot be read; write 1000, "2**10" or "2**10..2**20"')
        size = 2 ** int(found["power"]) if found["power"] else int(found["digits"])
    n = checks.integer("n", size, 1)
    if n > _LARGEST_SIZE:  # a smaller n is refused later, if this machine's memory is too small
        raise InputError(f"n={written} is more than any memory can hold; use 2**44 or less")
    return n

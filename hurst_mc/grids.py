"""The values along one axis of a grid, as they are written and as they are shown."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hurst_mc.errors import InputError

LONGEST_AXIS = 10_000
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_RANGE = re.compile(rf"range\({_NUMBER}(?:,{_NUMBER})?(?:,{_NUMBER})?\)")


def is_list(value: Any) -> bool:
    if isinstance(value, str):
        return _RANGE.fullmatch(value) is not None
    return isinstance(value, Iterable) and not isinstance(value, Mapping)


def as_list(value: Any) -> list[Any]:
    """One value, a list, an array, or Hydra's `range(start,stop,step)`."""
    if not is_list(value):
        return [value]
    if isinstance(value, str):
        return _range(value)
    if isinstance(value, range):
        refuse_length(str(value), len(value))
    return np.atleast_1d(np.asarray(value)).tolist() if hasattr(value, "ndim") else list(value)


def refuse_length(what: str, count: float) -> None:
    if count > LONGEST_AXIS:
        raise InputError(f"{what} has over {LONGEST_AXIS:,} values, the limit; use fewer")


def _range(text: str) -> list[Any]:
    words = [word for word in _RANGE.findall(text)[0] if word]
    numbers = [int(x) if x.lstrip("+-").isdigit() and len(x) < 99 else float(x) for x in words]
    start, stop, step = [0, *numbers, 1] if len(numbers) == 1 else [*numbers, 1][:3]
    count = rounded((stop - start) / step) if step else 0
    if not count > 0:
        raise InputError(f"{text} is empty; write range(start,stop,step), which leaves stop out")
    refuse_length(text, count)
    return [rounded(start + i * step) for i in range(math.ceil(count))]


def rounded(value: Any) -> Any:
    """So that 0.1 + 0.2 is the cell 0.3. What is not a float is left for the checks."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


def power_of(n: int) -> int | None:
    """N, if n is 2^N."""
    return int(n).bit_length() - 1 if int(n).bit_count() == 1 else None


def size_label(n: int, operator: str = "^") -> str:
    return str(n) if power_of(n) is None else f"2{operator}{power_of(n)}"


def sizes_label(sizes: Iterable[int], operator: str = "**") -> str:
    """Several sizes, as a range where they make one."""
    sizes = sorted(set(sizes))
    if (
        len(sizes) > 2
        and power_of(sizes[0])
        and sizes == [sizes[0] << i for i in range(len(sizes))]
    ):
        return f"{size_label(sizes[0], operator)}..{size_label(sizes[-1], operator)}"
    return ", ".join(size_label(n, operator) for n in sizes)

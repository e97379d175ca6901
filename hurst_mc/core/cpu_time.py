"""The CPU time of one call."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def timed(function: Callable[..., _Result], *arguments: Any) -> tuple[_Result, float]:
    """Return the function's result, and the seconds that all threads here spent on it."""
    began = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - began

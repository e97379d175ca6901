"""Reading what a user's estimator returns.

A fault in `H`, `se` or `sigma` fails the replicate. A fault in any other item costs that item
alone, and gets a warning, since earlier releases ignored those items and kept H. An H that is not
finite marks the replicate as failed, and its other estimands and tests are kept.
"""

import math
import reprlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from hurst_mc.estimators.calling.outputs import Output, Role
from hurst_mc.estimators.calling.protocol import Caution
from hurst_mc.estimators.calling.user_keys import read_keys

Items = Mapping[Any, Any]
_NAMES = {"H": "H_hat", "se": "H_se", "sigma": "sigma_hat"}
_IN_A_TUPLE = tuple(_NAMES)
_FORMS = "(H, se), (H, se, sigma), or a mapping of named numbers"


class Reading(NamedTuple):
    """One replicate's result."""

    values: dict[str, float]  # by the output's name
    cautions: tuple[Caution, ...] = ()
    error: str = ""  # why the replicate has failed, though it has these values


class _UnusableError(ValueError):
    """A replicate's result fails it. The message says why."""


def read_result(result: Any) -> Reading:
    """Return the outputs of one replicate. A result that gives none raises a `ValueError`."""
    if isinstance(result, float) and math.isfinite(result):  # the usual case, which must be quick
        return Reading({"H_hat": result})
    items = items_of(result)
    if type(result) in (tuple, dict) and _are_plain(items):  # the next most usual
        return Reading({_NAMES[key]: value for key, value in items.items()})
    try:
        values, cautions = _read_items(items)
    except _UnusableError as fault:
        raise ValueError(_complaint(result, str(fault))) from None
    error = ""
    if not math.isfinite(values.get("H_hat", 0)):
        error = _complaint(result, "")
        values = {name: x for name, x in values.items() if not _goes_with_H(name)}
        values["H_hat"] = math.nan
    if not any(math.isfinite(x) and _stands_alone(name) for name, x in values.items()):
        raise ValueError(_complaint(result, ""))
    return Reading(values, (*cautions, *_about_form(result)), error)


def _complaint(result: Any, fault: str) -> str:
    shown = f"{reprlib.repr(result)} ({type(result).__name__})"
    return f"the estimator returned {shown}{fault}; return a finite H, {_FORMS}"


def _goes_with_H(name: str) -> bool:
    """Tell whether this output is of no use once Ĥ has failed. σ̂ is normalized by it."""
    output = Output.named(name)
    return output is not None and output.estimand in ("H", "sigma") and output.role != Role.P_VALUE


def _stands_alone(name: str) -> bool:
    """Tell whether this output is an estimate or a p-value."""
    return name.endswith((Role.ESTIMATE, Role.P_VALUE))


def _are_plain(items: Items) -> bool:
    """Tell whether these are a sound H, with nothing but an se and a σ beside it."""
    if not all(key in _NAMES and isinstance(value, float) for key, value in items.items()):
        return False
    return math.isfinite(items.get("H", math.nan)) and not items.get("se", 0) < 0


def items_of(result: Any) -> Items:
    """Return a mapping's items; or H, se and σ from an object, a tuple, or H alone."""
    if isinstance(result, Mapping):
        return result
    if "H" in getattr(result, "_fields", ()):  # a named tuple
        return result._asdict()
    if _has_named_items(result):
        return dict(result.items())
    if _has_attribute_H(result):
        return {name: getattr(result, name) for name in _IN_A_TUPLE if hasattr(result, name)}
    if isinstance(result, tuple) and len(result) <= len(_IN_A_TUPLE):
        return dict(zip(_IN_A_TUPLE, result, strict=False))
    return {"H": result}


def _has_named_items(result: Any) -> bool:
    """Tell whether it has them, as a Series or a DataFrame of pandas may."""
    return hasattr(result, "keys") and any(isinstance(key, str) for key, _ in result.items())


def _has_attribute_H(result: Any) -> bool:
    is_matrix = hasattr(type(result), "H") and hasattr(result, "dtype")  # its H is its transpose
    return not is_matrix and hasattr(result, "H")


def _about_form(result: Any) -> list[Caution]:
    """Return cautions, if the result has names of its own that `items_of` passes over."""
    if isinstance(result, Mapping):
        return []
    if isinstance(result, tuple):
        fields = getattr(result, "_fields", ())
        if "H" in fields or not fields:
            return []
        read_as = ", ".join(_IN_A_TUPLE[: len(fields)])
        return [Caution(f"its ({', '.join(fields)}) is read as ({read_as}); return a mapping")]
    if _has_attribute_H(result) and not _has_named_items(result):
        attributes = getattr(result, "__dict__", None) or getattr(result, "__slots__", ())
        others = [name for name in attributes if name not in _IN_A_TUPLE and name[0] != "_"]
        if others:
            text = f"of an object, {', '.join(others)} are left out; a mapping keeps every number"
            return [Caution(text, is_warning=False)]
    return []


def _read_items(items: Items) -> tuple[dict[str, float], list[Caution]]:
    keys = read_keys(tuple(items))
    warnings = list(keys.warnings)
    values: dict[Output, float] = {}
    no_numbers = []
    for key, output in keys.outputs.items():
        number = _as_number(items[key])
        fault = "no number" if number is None else _fault_in(number, output.role)
        if fault and key in _IN_A_TUPLE:
            raise _UnusableError(f", whose {key} is {fault}")
        if number is None:
            no_numbers.append(key)
            continue
        if fault:
            warnings.append(f"where its {key} is {fault}, that is left undefined")
        elif isinstance(number, bool) and output.name in ("H_hat", "H_se"):
            warnings.append(f"True or False is read as {key} = 1 or 0; a test returns its p_value")
        values[output] = math.nan if fault else float(number.real)
    warnings += _drop_unsound_intervals(values)

    cautions = [Caution(text) for text in warnings]
    if no_numbers:
        text = f"items that are no numbers are left out: {', '.join(sorted(no_numbers))}"
        cautions.append(Caution(text, is_warning=False))
    return {output.name: value for output, value in values.items()}, cautions


def _as_number(value: Any) -> bool | float | complex | None:
    """Return the one number that a value holds, or None if it has none. None itself is NaN."""
    if isinstance(value, float):
        return value
    with suppress(TypeError, ValueError, OverflowError):
        if hasattr(value, "shape"):  # an array, a tensor or one of NumPy's scalars
            if math.prod(value.shape) != 1:
                return None
            if np.ma.is_masked(value):
                return math.nan
            value = value.item() if hasattr(value, "item") else np.asarray(value).item()
        if isinstance(value, bool | complex):
            return value
        if not isinstance(value, str | bytes):  # `float` would take some of those
            return math.nan if value is None else float(value)
    return None


def _fault_in(number: bool | float | complex, role: Role) -> str:
    """Say what the number is, if an output in this role cannot be that; else return ""."""
    if number.imag:
        return "complex"
    if role is Role.SE and number.real < 0:
        return "negative"
    if role is Role.P_VALUE and (isinstance(number, bool) or number.real < 0 or number.real > 1):
        return "no probability"
    return ""


def _drop_unsound_intervals(values: dict[Output, float]) -> list[str]:
    """Make both ends NaN if one is absent, or if they are reversed; and warn of the second."""
    warnings = []
    for estimand in {output.estimand for output in values if output.role in (Role.LOW, Role.HIGH)}:
        ends = Output(estimand, Role.LOW), Output(estimand, Role.HIGH)
        low, high = (values.get(end, math.nan) for end in ends)
        if low > high:
            warnings.append(f"an interval of {estimand} whose low is above its high is left out")
        if not low <= high:
            values.update(dict.fromkeys(ends, math.nan))
    return warnings


def has_no_rows(result: Any) -> bool:
    """Tell whether a batch's result has only single values, and not one for each row."""
    return not any(getattr(_as_array(value), "ndim", 0) for value in _leading(items_of(result)))


def details_of(result: Any) -> dict[Any, Any]:
    """Return the items of one replicate's result that are no numbers."""
    return {key: value for key, value in items_of(result).items() if _as_number(value) is None}


def split_rows(result: Any, count: int) -> list[Any]:
    """Return the result of each of `count` replicates, as `read_result` takes it.

    An item that does not have a value for each row goes whole into every row's.
    """
    items = items_of(result)
    columns = {key: _column(value, count) for key, value in items.items()}
    if not any(_leading(columns)):
        shown = type(result).__name__
        if hasattr(result, "shape"):
            shown += f" of shape {tuple(result.shape)}"
        raise ValueError(
            f"the estimator returned {shown} for {count} row(s); with batch: true, return an array "
            f"with one H for each row, {_FORMS}, with such an array for each"
        )
    filled = [columns[key] or [value] * count for key, value in items.items()]
    if list(items) == ["H"]:
        return filled[0]
    return [dict(zip(items, row, strict=True)) for row in zip(*filled, strict=True)]


def _leading(items: Items) -> list[Any]:
    """Return the items of which one must have a value for each row: H, or any if there is no H."""
    return [items["H"]] if "H" in items else list(items.values())


def _as_array(value: Any) -> Any:
    """Return an array, with any mask kept; or None, as for lists of unequal lengths."""
    with suppress(TypeError, ValueError):
        return np.asanyarray(value)
    return None


def _column(value: Any, count: int) -> list[Any] | None:
    """Return each row's number, None where it is masked; or None, if there are none."""
    array = _as_array(value)
    if array is None or array.shape not in ((count,), (count, 1)) or array.dtype.kind in "SU":
        return None
    return array.reshape(count).tolist()

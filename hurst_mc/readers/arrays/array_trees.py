"""The arrays in a tree of mappings and lists, as JSON and MATLAB's structs hold them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.readers.size_limit import Allowance

Keys = tuple[str, ...]  # those that lead to an array, from the top of its file
PlacedArrays = Iterator[tuple[Keys, Array]]

_FEWEST_INDEXED_VALUES = 8  # a mapping with fewer plain values holds settings, not a series
_BRANCH = dict | list | np.ndarray


def arrays_in(keys: Keys, value: object, allowance: Allowance) -> PlacedArrays:
    """Yield the arrays and lists in `value`, which stands under `keys`."""
    if isinstance(value, np.ndarray) and value.dtype == object:  # MATLAB's array of cells
        value = value.tolist()
    if isinstance(value, np.ndarray):
        allowance.take(value.size)
        yield keys, value
    elif isinstance(value, dict):
        yield from _arrays_in_mapping(keys, value, allowance)
    elif isinstance(value, list) and value:
        yield from _arrays_in_list(keys, value, allowance)


def _arrays_in_mapping(keys: Keys, mapping: dict[Any, Any], allowance: Allowance) -> PlacedArrays:
    """Yield the arrays in a mapping: a table or a series as pandas writes it, or a branch."""
    if isinstance(mapping.get("columns"), list) and "data" in mapping:  # orient="split"
        # Its columns are taken by their places, since two of them may have one name.
        for column, *values in zip(mapping["columns"], *mapping["data"], strict=True):
            yield from arrays_in((*keys, str(column)), values, allowance)
        if "index" not in mapping["columns"]:
            yield from arrays_in((*keys, "index"), mapping.get("index"), allowance)
    elif _is_indexed(mapping):  # {time: value, …}
        yield from arrays_in((*keys, "index"), list(mapping), allowance)
        yield from arrays_in(keys, list(mapping.values()), allowance)
    elif rows := _rows_by_index(mapping):
        if "index" not in next(iter(rows.values())):
            yield from arrays_in((*keys, "index"), list(rows), allowance)
        yield from arrays_in(keys, list(rows.values()), allowance)
    else:
        for key, value in mapping.items():
            yield from arrays_in((*keys, str(key)), value, allowance)


def _is_flat(value: object) -> bool:
    """Tell whether this is a mapping of plain values."""
    return isinstance(value, dict) and not any(isinstance(x, _BRANCH) for x in value.values())


def _is_indexed(mapping: dict[Any, Any]) -> bool:
    return len(mapping) >= _FEWEST_INDEXED_VALUES and _is_flat(mapping)


def _rows_by_index(mapping: dict[Any, Any]) -> dict[Any, dict[Any, Any]]:
    """Return {time: {column: value}}, if the mapping is that or {column: {time: value}}.

    The more numerous keys are taken for the times. Any other mapping gives an empty one.
    """
    inner = list(mapping.values())
    if not inner or not all(_is_flat(one) and one.keys() == inner[0].keys() for one in inner):
        return {}
    if max(len(inner), len(inner[0])) < _FEWEST_INDEXED_VALUES:
        return {}
    if len(inner) > len(inner[0]):
        return mapping
    return {time: {column: mapping[column][time] for column in mapping} for time in inner[0]}


def _arrays_in_list(keys: Keys, items: list[Any], allowance: Allowance) -> PlacedArrays:
    """Yield a list of records as its columns, one of lists as a matrix, or else a vector."""
    if all(isinstance(item, dict) for item in items):
        columns = dict.fromkeys(column for record in items for column in record)
        for column in columns:
            values = [record.get(column) for record in items]
            yield from arrays_in((*keys, str(column)), values, allowance)
    elif all(isinstance(item, list | np.ndarray) for item in items):
        rows = [item if isinstance(item, list) else item.tolist() for item in items]
        yield keys, _as_matrix(rows, allowance)
    else:
        allowance.take(len(items))
        yield keys, _as_vector(items)


def _as_matrix(rows: list[list[Any]], allowance: Allowance) -> Array:
    """Return lists as the rows of a matrix, in which the short ones end in gaps."""
    width = max(map(len, rows))
    allowance.take(len(rows) * width)
    values = []
    for row in rows:
        values += row
        values += [None] * (width - len(row))
    return _as_vector(values).reshape(len(rows), width)


def _as_vector(values: list[Any]) -> Array:
    """Return the values as floats if all are numbers or None, and otherwise as fields of text."""
    # `isinstance` would take True and False for numbers.
    if all(value is None or type(value) in (int, float) for value in values):
        return np.array(values, dtype=float)
    return np.array(["" if value is None else as_field(value) for value in values], dtype=object)


def as_field(value: object) -> str:
    """Return a value as a text file would hold it, with a whole float written as an integer."""
    if isinstance(value, float) and value % 1:
        return f"{value:.17e}"  # exact, and in a form that cannot be taken for grouped thousands
    return str(value).removesuffix(".0")

"""Which of a file's arrays the user means, with a note on any series that is passed over."""

from typing import NamedTuple

import numpy as np

from hurst_mc.core import checks
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import FEWEST_IN_SERIES, HEAD_ROWS, is_index, is_time_name
from hurst_mc.readers.formats import only_sheet
from hurst_mc.readers.reading import Choice, listed

_MOST_SHAPES = 5  # in a message


class ChosenArrays(NamedTuple):
    table: Array | dict[str, Array]  # a matrix, or named vectors of one length
    beside: dict[str, Array]  # the file's other vectors, which may give its times or its labels
    notes: list[str]


def choose_arrays(arrays: dict[str, Array], choice: Choice, name: str) -> ChosenArrays:
    """Return the table that the flags name; else the file's matrix; else its longest vectors."""
    usable = {key: x for key, x in arrays.items() if x.ndim in (1, 2) and x.size > 1}
    if not usable:
        shapes = [f"{x.dtype} of shape {x.shape}" for x in arrays.values()]
        content = ", ".join(shapes[:_MOST_SHAPES]) or "no array"
        raise InputError(f"{name} holds {content}; save one series, or a table of them")
    for key in (*choice.sheets, *choice.columns):
        if key in arrays and key not in usable:
            raise InputError(
                f"{key} in {name} has the shape {arrays[key].shape}; save one series of it, or a "
                "table of them"
            )
    vectors = {key: x for key, x in usable.items() if x.ndim == 1}
    matrices = {key: x for key, x in usable.items() if x.ndim == 2}

    wanted = only_sheet(choice.sheets, name, has_parts=any(usable))
    if wanted is not None:
        key = checks.choice("--sheet", wanted, usable)
        table = {key: vectors[key]} if key in vectors else matrices[key]
        return ChosenArrays(table, _beside(vectors, key), [])
    if named := [key for key in choice.columns if key in vectors]:
        length = _common_length(vectors, named, name)
        return ChosenArrays(_of_length(vectors, length), {}, [])
    if len(matrices) > 1:
        raise InputError(f"{name} holds several tables; choose --sheet from {listed(usable)}")
    if matrices:
        (key,) = matrices
        unused = {key: x for key, x in arrays.items() if key not in (*choice.time, *choice.by)}
        notes = _about_others(unused, matrices, name)
        return ChosenArrays(matrices[key], _beside(vectors, key), notes)
    longest = _of_length(vectors, max(map(len, vectors.values())))
    return ChosenArrays(longest, {}, _about_others(arrays, longest, name))


def _beside(vectors: dict[str, Array], chosen: str) -> dict[str, Array]:
    """Return the vectors other than the `chosen` array. Those of its own group come first."""
    group, _, _ = chosen.rpartition(".")
    others = [key for key in vectors if key != chosen]
    others.sort(key=lambda key: key.rpartition(".")[0] != group)
    return {key: vectors[key] for key in others}


def clocks_among(vectors: dict[str, Array]) -> list[Array]:
    """Return the vectors that hold dates, or numbers under the name of a time."""
    return [
        x
        for key, x in vectors.items()
        if x.dtype.kind in "mM" or (x.dtype.kind in "iuf" and is_time_name(_innermost(key)))
    ]


def runs_across(matrix: Array, beside: dict[str, Array], choice: Choice) -> bool:
    """Tell whether time runs along the matrix's rows.

    It runs along the axis that is as long as a vector of times or labels, or else the longer one.
    """
    height, width = matrix.shape
    named = [beside[key] for key in (*choice.time, *choice.by) if key in beside]
    lengths = {len(x) for x in named or clocks_among(beside) if len(x) >= FEWEST_IN_SERIES}
    if (height in lengths) != (width in lengths):
        return width in lengths
    return width > height


def _common_length(vectors: dict[str, Array], named: list[str], name: str) -> int:
    lengths = {len(vectors[key]) for key in named}
    if len(lengths) > 1:
        raise InputError(
            f"{listed(named)} in {name} differ in length, so they make no table; give one --column"
        )
    return lengths.pop()


def _of_length(vectors: dict[str, Array], length: int) -> dict[str, Array]:
    return {key: vector for key, vector in vectors.items() if len(vector) == length}


def _about_others(arrays: dict[str, Array], taken: dict[str, Array], name: str) -> list[str]:
    """Return notes on the series that were not `taken`. A namesake of one that was is an error."""
    others = [key for key, x in arrays.items() if key not in taken and _may_be_series(x)]
    for other in others:
        namesakes = [key for key in taken if _innermost(key) == _innermost(other)]
        if namesakes:
            raise InputError(
                f"{name} holds several arrays that could be meant; choose --sheet from "
                f"{listed([*namesakes, other])}"
            )
    notes = []
    if readable := [key for key in others if arrays[key].ndim <= 2]:
        notes.append(
            f"other arrays are left out; to read one, choose --sheet from {listed(readable)}"
        )
    if too_deep := [key for key in others if arrays[key].ndim > 2]:
        notes.append(f"arrays of over two dimensions are left out: {listed(too_deep)}")
    return notes


def _innermost(key: str) -> str:
    return key.rpartition(".")[2]


def _may_be_series(array: Array) -> bool:
    """Tell whether it holds enough numbers, which do not just count as a coordinate does."""
    if array.dtype.kind not in "iuf" or array.size < FEWEST_IN_SERIES:
        return False
    return array.ndim > 1 or not is_index(np.asarray(array[:HEAD_ROWS], float))

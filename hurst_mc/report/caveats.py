"""Where a measure may not be taken at its word, in the words of a table and of a figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hurst_mc.analysis.shape import normalization_of


class Caveat(NamedTuple):
    flag: str  # a variable of the summary
    applies_if: bool  # the flag's value
    note: str  # under a table
    remark: str  # in a figure's title


_NOT_WHITE = Caveat(
    flag="white_noise",
    applies_if=False,
    note="the bound and the prediction are for white noise, which this may not be",
    remark="(theory for white noise)",
)
_UNEVEN = Caveat(
    flag="uneven_noise",
    applies_if=True,
    note="a(X) varies widely, and the bound is for a constant a of the same mean square",
    remark="(bound for a constant $a$)",
)
_ROUGH = Caveat(
    flag="rough_prediction",
    applies_if=True,
    note="a rough prediction: n is too small, a(X) varies widely, or fits often stop at "
    "H = 0, H = 1 or a = 0",
    remark="(some predictions are rough)",
)
_BY_P_VALUE = Caveat(
    flag="by_p_value",
    applies_if=True,
    note="it has no interval, so this is from its own p-value, whatever the null",
    remark="(by p-value if it has no interval)",
)
_LACKS_INTERVALS = Caveat(
    flag="lacks_intervals",
    applies_if=True,
    note="only some of the estimates have an interval, and this is from those",
    remark="(only some estimates have an interval)",
)
OF_INTERVALS: tuple[Caveat, ...] = (_LACKS_INTERVALS,)
OF_REJECTION: tuple[Caveat, ...] = (_BY_P_VALUE,)
OF_BOUND: tuple[Caveat, ...] = (_NOT_WHITE, _UNEVEN)
OF_PREDICTION: tuple[Caveat, ...] = (_NOT_WHITE, _ROUGH)


def normalization_remark(ds: xr.Dataset) -> str:
    """Return the words that mark results, or an analysis, in which σ is the paper's."""
    remarks = {"paper": "paper normalization", "mixed": "paper normalization in some runs"}
    return remarks.get(normalization_of(ds), "")


def applying(caveats: Sequence[Caveat], found: Any) -> list[Caveat]:
    """Return those that apply anywhere in a record, a frame or a summary."""
    flagged = [caveat for caveat in caveats if caveat.flag in found]
    return [caveat for caveat in flagged if np.any(found[caveat.flag] == caveat.applies_if)]

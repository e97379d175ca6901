"""A paper's table: some axes down, some across, and measures with their Monte Carlo errors."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from hurst_mc.axes import DIMS
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.grids import as_list
from hurst_mc.report.records import DEFINED_ONLY, measures_of, records, remaining_axes, title_of
from hurst_mc.report.selection import selectable, value_label
from hurst_mc.report.tables.fields import Field, Measured, Noted, measured
from hurst_mc.report.tables.markup import Table
from hurst_mc.report.tables.study_tables import origin_notes
from hurst_mc.theory import Z_95

_UNDEFINED = "some estimates are undefined, and left out; the measure 'undefined' gives their share"


def table(
    ds: xr.Dataset,
    rows: str | Sequence[str] = "H",
    columns: str | Sequence[str] | None = "n",
    measures: str | Sequence[str] = ("bias", "rmse"),
    *,
    baseline: str | None = None,
    labels: Mapping[str, str] | None = None,
    **selection: Any,
) -> Table:
    """A pivot table, with each value cut to the digits that its Monte Carlo error supports.

    Parameters
    ----------
    ds
        A study's results; or what `summarize`, `fit_rates` or `compare` give.
    rows, columns
        Axes, or parameters that were a grid. Any other axis that varies is added to the rows.
    measures
        Of `summarize`, of `fit_rates`, or of `compare` against `baseline`.
    labels
        Your own text for a label of the grid, an axis or a measure.
    **selection
        A value, or a list, on any axis.

    Returns
    -------
    A `Table`: print it, or call `to_latex`, `to_markdown` or `to_csv`.

    Examples
    --------
    >>> ds = run_study(H=0.6, n=[500, 1000], amplitude=0, estimators="whittle", replicates=20)
    >>> table(ds).to_markdown().splitlines()[0]
    '| H | n = 500: bias | n = 500: RMSE | n = 1000: bias | n = 1000: RMSE |'
    """
    wanted, names = as_list(measures), dict(labels or {})
    if not wanted:
        raise InputError("measures is empty; name one, such as rmse")
    found = measures_of(ds, wanted, baseline, selection)
    down, across = ([] if x is None else as_list(x) for x in (rows, columns))
    across = [x for x in across if x != "n" or (x in found.coords and x not in down)]
    for key, axes in (("rows", down), ("columns", across)):
        for axis in axes:
            checks.choice(key, axis, selectable(found))
    if len({*down, *across}) < len(down + across):
        raise InputError(f"rows={down} and columns={across} repeat an axis; name each once")
    frame = records(found)
    down += remaining_axes(found, frame, down + across)

    def text(name: str, value: Any) -> str:
        label = value_label(name, value) if value == value else ""
        return names.get(label, label)

    def words(name: str, value: Any) -> str:
        bare = name in ("estimator", "noise") or value != value
        return f"{names.get(name, name)} = " * (not bare) + text(name, value)

    cells: dict[tuple[str, ...], dict[str, list[Field]]] = {}
    groups: dict[str, None] = {}
    for point in frame.to_dict("records"):
        groups[group := ", ".join(words(x, point[x]) for x in across)] = None
        row = cells.setdefault(tuple(text(x, point[x]) for x in down), {})
        if group in row:
            raise InputError(f"two cells are both labelled {group or 'alike'}; use other labels")
        row[group] = [_cell(point, name) for name in wanted]
    first = [{key[i]: None for key in cells} for i in range(len(down))]  # values as they came
    order = sorted(cells, key=lambda key: [list(first[i]).index(x) for i, x in enumerate(key)])
    blank: list[Field] = [Measured("", None)] * len(wanted)
    fixed = [x for x in map(str, found.coords) if x in DIMS or x in found.dims]
    fixed = [x for x in fixed if x not in down + across and frame[x].nunique() == 1]
    caption = "Monte Carlo standard errors are in brackets. "
    caption += "".join(f"{names.get(x, x)}: {text(x, frame[x].tolist()[0])}. " for x in fixed)
    caption += f"Baseline: {found.attrs['baseline']}. " if "baseline" in found.attrs else ""
    caption += "The results are partial." * bool(found.attrs.get("partial"))
    return Table(
        [*down, *wanted * len(groups)],
        [[*key, *(x for g in groups for x in cells[key].get(g, blank))] for key in order],
        caption.strip(),
        titles=(
            *(names.get(x, x) for x in down),
            *[names.get(x, title_of(x)) for x in wanted] * len(groups),
        ),
        groups=("",) * len(down) + tuple(group for group in groups for _ in wanted),
    )


def _cell(point: Mapping[str, Any], name: str) -> Field:
    if isinstance(value := point[name], str):
        return value
    if isinstance(value, int):
        return Measured(str(value), None)
    mcse = point.get(f"{name}_mcse")
    if mcse is None and f"{name}_low" in point:
        mcse = (point[f"{name}_high"] - point[f"{name}_low"]) / (2 * Z_95)
    cell = measured(value, math.nan if mcse is None else mcse)
    cell = cell._replace(mcse=None) if mcse is None else cell
    notes = origin_notes(point) + [_UNDEFINED] * (
        name in DEFINED_ONLY and point.get("undefined", 0) > 0
    )
    return Noted(cell, tuple(notes)) if notes and cell.value else cell

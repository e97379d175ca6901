"""Which figures suit a study, which panels each gets, and how to read it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hurst_mc.analysis.estimands import reported_estimands, tests_of
from hurst_mc.analysis.question import Question
from hurst_mc.analysis.shape import drawn, was_run
from hurst_mc.axes import NUMERIC_AXES, SIGNAL
from hurst_mc.estimators.registry import Family
from hurst_mc.report.figures import canvas, legends, overviews, style
from hurst_mc.report.figures.boxes import plot_estimates
from hurst_mc.report.figures.error_law import plot_error_law
from hurst_mc.report.figures.heat_maps import plot_heatmap
from hurst_mc.report.figures.level_figures import plot_energy, plot_levels
from hurst_mc.report.figures.measure_figures import plot_measure
from hurst_mc.report.figures.qq import plot_qq
from hurst_mc.report.figures.rate_figures import plot_rate
from hurst_mc.report.figures.slope_figure import plot_slopes
from hurst_mc.report.selection import View, any_along_others

Indices = tuple[int, ...]  # of one panel: an index on each axis that its figure's panels differ in
_MAIN_MEASURES = ("bias", "sd", "rmse")  # each has a figure of its name
_MOST_PANELS = 12  # a figure with up to so many shows them all
_SAMPLED_PANELS = 6  # one with more shows at least so many
_MOST_CANDIDATES = 2000  # about so many panels are searched for a varied sample, to bound the time
_FEWEST_FOR_CURVE = 3  # values of a number, to be drawn as a curve before any axis of names

# By the figure's name, which is also that of its files.
CAPTIONS = {
    "bias": "The bias, with 95% Monte Carlo intervals.",
    "sd": "The standard deviation of the estimates, with 95% Monte Carlo intervals.",
    "rmse": "The root mean squared error, with 95% Monte Carlo intervals.",
    "overview": "The median absolute error of every cell, on one colour scale.",
    "all_slopes": "Each slope against theory, and its error over the predicted one, with 95% "
    "intervals. A row marked ≈ has approximate points.",
    "rate": "Median absolute error against n, with 95% Monte Carlo intervals, as on a slope.",
    "laws": "The noise laws over each other, for the first estimator. They share their "
    "paths, and where approximate their Gaussian part too.",
    "slopes": "Slopes over asymptotic sizes against H, with 95% bootstrap intervals.",
    "levels": "The error of the fixed-level estimate at the largest n. Coarse levels have few "
    "coefficients, and fine ones may drown in noise.",
    "energy": "Estimated energy by level at the largest n. J* is the last level above the "
    "threshold. Negative values fall off the axis.",
    "error_law": "The distribution function of the error over its rate. If that rate holds, the "
    "curves stop moving right as n grows. A curve that ends below 1 shows the undefined share.",
    "heatmap": "Median absolute error over the two longest axes of the grid, on one colour scale.",
    "efficiency": "RMSE of the defined estimates over the Cramér–Rao bound for Gaussian white "
    "noise of the same variance, which is lower for an estimator that is told the noise level. A "
    "biased estimator, such as one kept inside (0, 1), can fall below 1.",
    "coverage": "The share of 95% intervals that hold the true H, with Wilson's intervals.",
    "rejection": "The share of p-values that are 5% or less, with Wilson's intervals: a test's "
    "size where its null holds, and its power elsewhere.",
    "estimates": "The estimates. A box spans their quartiles, and its whiskers their middle 95%.",
    "qq": "The quantiles of the error over its standard error, against those of the normal law.",
}


@dataclass(frozen=True)
class Exhibit:
    """A figure of the report."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class _Recipe:
    """How to make a figure whose panels one `plot_*` function draws."""

    name: str
    plot: Callable[..., Axes]
    panel_axes: Sequence[str]  # each combination of values on these may get a panel
    worth_showing: xr.DataArray  # it gets one only if this is true somewhere within it
    # For every panel, with any other arguments of `plot`.
    selection: dict[str, Any] = field(default_factory=dict)
    share_limits: bool = True


def exhibits(view: View, rates: bool) -> Iterator[Exhibit]:
    """Yield each figure that has something to show, in the order of the report.

    With `rates`, those of the rate come first. Without, the measures do, against what varies.
    A study of one signal's rate alone has no figures of those measures.
    """
    if rates:
        yield from _overview(view)
        yield from _all_slopes(view)
        yield from _worth_showing(view, _of_rates(view))
    leading = _leading_axis(view)
    if not rates or leading != "n" or SIGNAL.name in view.varying_axes():
        yield from _worth_showing(
            view, [_of_measure(view, name, name, leading) for name in _MAIN_MEASURES]
        )
    if not rates:
        yield from _overview(view)
    yield from _worth_showing(view, _of_any_study(view, x="n" if rates else leading))
    if view.has_more_outputs:
        yield from _worth_showing(view, _of_more_outputs(view, leading))


def _worth_showing(view: View, recipes: Iterable[_Recipe]) -> Iterator[Exhibit]:
    return (_exhibit_of_panels(view, recipe) for recipe in recipes if recipe.worth_showing.any())


def _overview(view: View) -> Iterator[Exhibit]:
    if view.has_H and len(view.varying_axes("estimator")) > 2:  # more than one heat map can hold
        yield _exhibit("overview", overviews.all_cells(view.summary))


def _all_slopes(view: View) -> Iterator[Exhibit]:
    has_slope = _has_asymptotic_slope(view)
    if has_slope.any() and view.varying_axes("H", "n", "estimator"):  # more than one panel holds
        remark = "" if has_slope.all() else "Rows with no asymptotic slope are in the table only."
        yield _exhibit("all_slopes", overviews.all_slopes(view.fits, has_slope), remark)


def _has_asymptotic_slope(view: View) -> xr.DataArray:
    return view.fits["slope"].notnull() & view.fits["asymptotic"]


def _leading_axis(view: View) -> str:
    """Return the axis that the grid varies most. A number with a few values comes before names."""
    sizes = view.ds.sizes
    curves = [axis.name for axis in NUMERIC_AXES if sizes[axis.name] >= _FEWEST_FOR_CURVE]
    candidates = curves or view.varying_axes("estimator") or ["estimator"]
    return max(candidates, key=lambda dim: (sizes[dim], dim == "n" and view.spans_a_rate))


def _of_measure(view: View, name: str, measure: str, x: str) -> _Recipe:
    """Return the recipe of a measure of H against `x`."""
    hue = _hue(view, x)
    has_value = view.summary["empirical_se" if measure == "sd" else measure].notnull()
    arguments = {"measure": measure, "x": x, "hue": hue}
    return _Recipe(name, plot_measure, view.axes_but(x, hue), has_value, arguments)


def _hue(view: View, x: str) -> str:
    """Return the axis whose values are the series of a figure against `x`.

    Those are the estimators. If there is only one, they are the values of the next longest
    axis, unless those outnumber the colours.
    """
    sizes = view.ds.sizes
    others = [dim for dim in view.varying_axes(x) if sizes[dim] <= len(style.COLOURS)]
    if sizes["estimator"] == 1 and others:
        return max(others, key=lambda dim: sizes[dim])
    return "estimator"


def _of_rates(view: View) -> list[_Recipe]:
    """Return the recipes of the figures of the rate, whether or not they have anything to show."""
    ds = view.ds
    has_estimates = was_run(ds).any("replicate")
    several_laws = ds.sizes["noise"] > 1
    all_laws = {"noise": ds["noise"].values.tolist(), "estimator": ds["estimator"].values[0]}
    slopes_at_several_H = _has_asymptotic_slope(view).any("estimator").sum("H") > 1
    return [
        _Recipe("rate", plot_rate, view.axes_but("n", "estimator"), has_estimates),
        _Recipe(
            "laws",
            plot_rate,
            view.axes_but("noise", "n", "estimator"),
            has_estimates & several_laws,
            selection=all_laws,
        ),
        _Recipe("slopes", plot_slopes, view.axes_but("H", "n", "estimator"), slopes_at_several_H),
        _Recipe("error_law", plot_error_law, view.axes_but("n"), view.summary["undefined"] < 1),
    ]


def _of_any_study(view: View, x: str) -> list[_Recipe]:
    """Return the recipes of the other figures. Those of a measure are drawn against `x`."""
    ds = view.ds
    uses_levels = ds["family"].isin([Family.PAPER, Family.SCALED, Family.FIXED]).any()
    has_levels = drawn(ds).any("replicate") & uses_levels
    finite_median = view.summary["undefined"] < 0.5
    two_axes_vary = len(view.varying_axes("estimator")) > 1
    return [
        _Recipe("levels", plot_levels, view.axes_but("n", "estimator"), has_levels),
        _Recipe("energy", plot_energy, view.axes_but("n", "estimator"), has_levels),
        _Recipe(
            "heatmap",
            plot_heatmap,
            ["estimator"],
            finite_median & two_axes_vary,
            share_limits=False,
        ),
        _of_measure(view, "efficiency", "bound_ratio", x),
        _of_measure(view, "coverage", "coverage", x),
    ]


def _of_more_outputs(view: View, x: str) -> Iterator[_Recipe]:
    """Yield the recipes whose panels run over the tests, or the estimands, as well as the cells."""
    if "estimand" in view.ds.coords:  # a grid's parameter has taken the keyword
        return
    if tests := tests_of(view.ds):
        hue = _hue(view, x)
        yield _Recipe(
            "rejection",
            plot_measure,
            ["estimand", *view.axes_but(x, hue)],
            view.summary_for(Question(tests))["rejection"].notnull(),
            {"measure": "rejection", "x": x, "hue": hue},
        )
    if estimands := reported_estimands(view.ds):
        summary = view.summary_for(Question(estimands))
        axes = ["estimand", *view.axes_but(x, "estimator")]
        has_estimates = summary["mean"].notnull()
        yield _Recipe(
            "estimates", plot_estimates, axes, has_estimates, {"x": x}, share_limits=False
        )
        if "truth" in summary:
            has_qq = (summary["model_se"] > 0) & (summary["empirical_se"] > 0)
            axes = ["estimand", *view.axes_but("estimator")]
            has_qq &= summary["truth"].notnull()
            yield _Recipe("qq", plot_qq, axes, has_qq, share_limits=False)


def _exhibit_of_panels(view: View, recipe: _Recipe) -> Exhibit:
    """Return the figure of a recipe, with all its panels or with a varied sample of them."""
    has_panel = any_along_others(recipe.worth_showing, *recipe.panel_axes)
    candidates = [tuple(indices) for indices in np.argwhere(has_panel.values).tolist()]
    chosen = _varied(candidates, _panel_count(len(candidates), max(has_panel.shape)))
    draws = []
    for indices in chosen:
        selection = {
            dim: has_panel[dim].values.tolist()[index]
            for dim, index in zip(recipe.panel_axes, indices, strict=True)
        }
        draws.append(partial(recipe.plot, view, legend=False, **recipe.selection, **selection))
    remark = ""
    if len(chosen) < len(candidates):
        remark = (
            f"These are {len(chosen)} of {len(candidates)} panels; "
            f"hurst_mc.{recipe.plot.__name__} draws any other."
        )
    return _exhibit(recipe.name, canvas.panels(draws, share=recipe.share_limits), remark)


def _panel_count(candidates: int, longest_axis: int) -> int:
    """Return how many panels to draw. If there is room, each value of each axis can get one."""
    if candidates <= _MOST_PANELS:
        return candidates
    return longest_axis if _SAMPLED_PANELS < longest_axis <= _MOST_PANELS else _SAMPLED_PANELS


def _varied(candidates: Sequence[Indices], count: int) -> list[Indices]:
    """Return so many candidates, chosen so that each value of each axis appears as soon as it can.

    Each next one repeats the fewest values; of equals, it is the furthest from those chosen.
    """
    step = len(candidates) // _MOST_CANDIDATES
    if step % 2 == 0:
        step += 1  # an even step would meet only every other value of an axis of even length
    remaining = list(candidates[::step])
    chosen: list[Indices] = []
    times_shown = Counter[tuple[int, int]]()  # by an axis' number, and an index on that axis

    def sameness(candidate: Indices) -> tuple[int, int]:
        repeats = sum(times_shown[axis, index] for axis, index in enumerate(candidate))
        distance = min((_distance(candidate, other) for other in chosen), default=0)
        return repeats, -distance

    while remaining and len(chosen) < count:
        best = min(remaining, key=sameness)
        remaining.remove(best)
        chosen.append(best)
        times_shown.update(enumerate(best))
    return sorted(chosen)


def _distance(one: Indices, other: Indices) -> int:
    """Return the number of steps along the axes from one panel to the other."""
    return sum(abs(i - j) for i, j in zip(one, other, strict=True))


def _exhibit(name: str, figure: Figure, remark: str = "") -> Exhibit:
    """Return the figure with its caption, which explains each guide that the figure has."""
    sentences = [CAPTIONS[name], *(guide.explanation for guide in legends.guides_in(figure))]
    if remark:
        sentences.append(remark)
    return Exhibit(name, figure, " ".join(sentences))

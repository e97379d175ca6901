"""The measures that `table` and `plot_measure` take: where each comes from, and how it is shown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np
import xarray as xr

from hurst_mc.analysis.compare import plain_comparison
from hurst_mc.analysis.estimands import reported_estimands, tests_of
from hurst_mc.analysis.parameters import giving_way, with_parameters
from hurst_mc.analysis.pooling import read_pool
from hurst_mc.analysis.question import Question
from hurst_mc.analysis.shape import is_results, refuse_empty
from hurst_mc.analysis.slopes.rates import ADVICE_DETAILS
from hurst_mc.analysis.summary import NEED_A_TRUTH, how_to_test, plain_summary
from hurst_mc.analysis.truth import how_to_give_one
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.report.caveats import OF_BOUND, OF_INTERVALS, OF_PREDICTION, OF_REJECTION, Caveat
from hurst_mc.report.selection import Selection, View, places_of, without_coordinates
from hurst_mc.store.variables import require_variables


class Analysis(Enum):
    """The function that computes a measure."""

    SUMMARIZE = auto()
    COMPARE = auto()
    FIT_RATES = auto()


class Reference(NamedTuple):
    """The value that a reader holds a measure against. A figure draws a line there."""

    value: float
    label: str | None = None  # in the legend


@dataclass(frozen=True)
class Measure:
    name: str  # of its variable in the analysis' dataset
    title: str
    analysis: Analysis = Analysis.SUMMARIZE
    log_scale: bool = False
    reference: Reference | None = None
    # If it leaves undefined estimates out: the variable that gives their share. A table or a
    # figure must say where there are some.
    left_out: str | None = None
    against_baseline: bool = False  # it sets an estimator against the baseline
    from_theory: bool = False  # so it is marked where that theory is borrowed from fBm
    caveats: tuple[Caveat, ...] = ()  # it is marked where one of these applies


_of_bound = partial(Measure, log_scale=True, from_theory=True, caveats=OF_BOUND)
_MEASURES = (
    Measure("bias", "bias", reference=Reference(0), left_out="undefined"),
    Measure("mean", "mean", left_out="undefined"),
    Measure("median", "median", left_out="undefined"),
    Measure("empirical_se", "empirical s.e.", log_scale=True, left_out="undefined"),
    Measure("sd", "SD", log_scale=True, left_out="undefined"),  # another name for empirical_se
    Measure("variance", "variance", log_scale=True, left_out="undefined"),
    Measure("mae", "MAE", log_scale=True, left_out="undefined"),
    Measure("mse", "MSE", log_scale=True, left_out="undefined"),
    Measure("rmse", "RMSE", log_scale=True, left_out="undefined"),
    Measure("median_abs_error", "median error", log_scale=True),
    Measure("model_se", "model s.e.", log_scale=True, left_out="undefined"),
    Measure(
        "coverage",
        "coverage",
        reference=Reference(0.95, "nominal 95%"),
        left_out="undefined",
        caveats=OF_INTERVALS,
    ),
    Measure("width", "interval width", log_scale=True, left_out="undefined", caveats=OF_INTERVALS),
    Measure("rejection", "rejection rate", left_out="untested", caveats=OF_REJECTION),
    Measure("untested", "untested"),
    Measure("seconds", "CPU seconds", log_scale=True),
    Measure("truth", "truth"),
    Measure(
        "predicted_error", "predicted", log_scale=True, from_theory=True, caveats=OF_PREDICTION
    ),
    _of_bound("bound", "bound"),
    _of_bound("estimator_bound", "estimator's bound"),
    _of_bound(
        "bound_ratio",
        "RMSE / bound",
        reference=Reference(1, "Cramér–Rao bound"),
        left_out="undefined",
    ),
    Measure("sigma_bias", "sigma bias", reference=Reference(0), left_out="sigma_undefined"),
    Measure("sigma_rmse", "RMSE of sigma", log_scale=True, left_out="sigma_undefined"),
    Measure("sigma_median_abs_error", "sigma median abs error", log_scale=True),
    _of_bound("sigma_bound", "sigma bound"),
    Measure(
        "rmse_ratio",
        "RMSE ratio",
        Analysis.COMPARE,
        log_scale=True,
        reference=Reference(1),
        left_out="unpaired",
        against_baseline=True,
    ),
    Measure(
        "bias_difference",
        "bias difference",
        Analysis.COMPARE,
        reference=Reference(0),
        left_out="unpaired",
        against_baseline=True,
    ),
    Measure("closer", "closer", Analysis.COMPARE, reference=Reference(0.5), against_baseline=True),
    Measure("pairs", "pairs", Analysis.COMPARE),
    Measure("unpaired", "unpaired", Analysis.COMPARE),
    Measure("slope", "slope", Analysis.FIT_RATES),
    Measure(
        "error_ratio",
        "measured / predicted",
        Analysis.FIT_RATES,
        log_scale=True,
        reference=Reference(1),
        from_theory=True,
    ),
    Measure("slope_theory", "slope theory", Analysis.FIT_RATES, from_theory=True),
    Measure("slope_expected", "slope expected", Analysis.FIT_RATES, from_theory=True),
    Measure("verdict", "verdict", Analysis.FIT_RATES, from_theory=True),
    Measure("advice", "advice", Analysis.FIT_RATES, from_theory=True),
    Measure("warning", "warning", Analysis.FIT_RATES, from_theory=True),
    Measure("error_verdict", "error verdict", Analysis.FIT_RATES, from_theory=True),
)
_BY_NAME = {measure.name: measure for measure in _MEASURES}
_ENDINGS_OF_POSITIVE = ("rmse", "mse", "error", "_se", "bound", "ratio")
_ENDINGS_OF_UNCERTAINTY = ("_mcse", "_low", "_high")  # these go with a measure, as `rmse_mcse`
_QUANTILE = re.compile(r"q(\d\d?(?:\.\d+)?)")  # in per cent: q25, q05, q97.5


def measure_named(name: str) -> Measure:
    """Return the listed measure of this name, or else what can be told from the name."""
    if _quantiles([name]):
        return Measure(name, f"{float(name[1:]):g}% quantile", left_out="undefined")
    return _BY_NAME.get(name) or _unlisted_measure(name)


def _quantiles(names: Sequence[str]) -> dict[str, float]:
    """Return the probability of each of these names that stands for a quantile of the estimates."""
    matches = [found for name in names if (found := _QUANTILE.fullmatch(name))]
    return {found[0]: float(found[1]) / 100 for found in matches if float(found[1]) > 0}


def _unlisted_measure(name: str) -> Measure:
    """Describe any other variable, such as one that a user added, of which only the name is known.

    It comes from the analysis of the measure that its name starts with: `slope_low` from that
    of `slope`. It gets a logarithmic scale if it is named like an error or a ratio.
    """
    title = name.replace("_", " ")
    log_scale = name.endswith(_ENDINGS_OF_POSITIVE)
    for stem in _MEASURES:
        if stem.analysis is not Analysis.SUMMARIZE and name.startswith(stem.name):
            return replace(
                stem,
                name=name,
                title=title,
                log_scale=log_scale,
                reference=None,
                left_out=None,
            )
    return Measure(name, title, log_scale=log_scale)


def dataset_with(
    names: Sequence[str],
    ds: xr.Dataset | View,
    baseline: str | None,
    pool: Any,
    question: Question,
    selection: Selection,
) -> xr.Dataset:
    """Return the selected part of a dataset that holds the measures with these `names`.

    `ds` is a study's results, which are analysed here, or else an analysis of them.
    """
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"measure={name} is not a name; give one such as rmse or q25")
    given = ds.ds if isinstance(ds, View) else ds
    arguments, selection = without_coordinates(given, selection, pool=pool, **question.arguments)
    pool = arguments.pop("pool")
    question = Question(**arguments)

    if is_results(given):
        found = _analysed(View.of(ds), names, baseline, pool, question, selection)
    elif not isinstance(ds, xr.Dataset) or not ("estimator" in ds.coords or "pooled" in ds.attrs):
        raise InputError(
            "this takes a study's results, or what summarize, fit_rates or compare give"
        )
    elif pool or question.arguments:
        argument = "pool" if pool else next(iter(question.arguments))
        raise InputError(f"{argument} needs the replicates; give the study's results instead")
    else:
        require_variables(ds, map(str, ds.dims))
        refuse_empty(ds)
        found = ds.isel(places_of(ds, selection))
    if "sd" in names and "empirical_se" in found.data_vars and "sd" not in found.data_vars:
        require_variables(found, ["empirical_se_mcse"])
        found = found.drop_vars("sd", errors="ignore")  # a grid's parameter of that name
        found = found.assign(sd=found["empirical_se"], sd_mcse=found["empirical_se_mcse"])
    for name in names:
        if name not in found.data_vars:
            _refuse_measure(name, found, given)
        if f"{name}_low" in found.data_vars:
            require_variables(found, [f"{name}_high"])
    return found


def _analysed(
    view: View,
    names: Sequence[str],
    baseline: str | None,
    pool: Any,
    question: Question,
    selection: Selection,
) -> xr.Dataset:
    """Return the analyses that these measures come from, for the selected part of `view`."""
    measures = [measure_named(name) for name in names]
    compared = [measure.name for measure in measures if measure.analysis is Analysis.COMPARE]
    if compared and baseline is None:
        raise InputError(f"{compared[0]} compares estimators; name one as baseline=")
    fitted = [measure.name for measure in measures if measure.analysis is Analysis.FIT_RATES]
    if fitted and not question.is_usual:
        raise InputError(f"{fitted[0]} is for H alone; take a measure such as median_abs_error")

    of_estimates = any(measure.left_out == "undefined" for measure in measures)
    if of_estimates and question.is_of_H and not view.has_H:
        ways_out = [f"estimand={name}" for name in reported_estimands(view.ds)]
        ways_out += ["the measure rejection"] if tests_of(view.ds) else []
        raise InputError(f"no estimator here reports H; ask for {' or '.join(ways_out)}")

    # Estimators are selected last, since the baseline need not be among the selected ones.
    pooled = read_pool(pool, view.ds)
    places = places_of(view.ds, selection)
    estimators = None if "estimator" in pooled else places.pop("estimator", None)
    view = view.isel(places)
    if fitted and not pooled:
        found = view.fits.drop_vars(ADVICE_DETAILS)
    elif pooled or _quantiles(names):
        found = plain_summary(view.ds, pooled, _quantiles(names), question)
    else:
        found = view.summary_for(question)
    if compared:
        paired = plain_comparison(view.ds, str(baseline), pooled, question)
        found = found.assign(paired.data_vars).assign_attrs(paired.attrs)
    asked = ["empirical_se" if name == "sd" else name for name in names]
    found = with_parameters(found, view.ds, asked)
    return found if estimators is None else found.isel(estimator=estimators)


def _refuse_measure(name: str, found: xr.Dataset, given: xr.Dataset) -> NoReturn:
    """Say why the analysis `found`, of the dataset that was `given`, lacks this measure."""
    if giving_way(found, name) in found.data_vars:
        raise InputError(
            f"{name} is a parameter of this grid; the measure is {giving_way(found, name)}"
        )
    if is_results(given) and "slope" not in found.data_vars:
        if name in ("rejection", "untested"):
            raise InputError(f"{name} needs a test, and {how_to_test(given)}")
        if name == "seconds":
            raise InputError("seconds needs times; run the study with timing=true, in a new out=")
    if "truth" in found.attrs and measure_named(name).from_theory:
        raise InputError(f"{name} is for the cell's own H; leave truth out")
    if "estimand" in found.coords and "replicates" in found.data_vars and name in _BY_NAME:
        estimand = " or ".join(np.atleast_1d(found["estimand"].values))
        if "undefined" not in found.data_vars:
            raise InputError(f"{estimand} is a test, with no estimate; its measure is rejection")
        if name in NEED_A_TRUTH:
            raise InputError(f"{name} needs a truth, and {how_to_give_one(estimand)}")
        if _BY_NAME[name].from_theory or name.startswith("sigma_"):
            raise InputError(f"{name} comes with H's measures alone; leave estimand out")
    if not _quantiles([name]):
        if re.fullmatch(r"[qQp][\d.]+", name):
            raise InputError(f"measure={name} is no quantile; write per cent, as in q25 or q97.5")
        checks.choice("measure", name, _names_to_offer(found))  # raises if the name is unknown
    if "pooled" in found.attrs and not _quantiles([name]):
        raise InputError(f"{name} cannot be pooled; leave pool out, or take one such as rmse")
    if "slope" in found.data_vars and measure_named(name).analysis is Analysis.SUMMARIZE:
        raise InputError(f"{name} is for one n, and a slope for all; ask for them apart")
    raise InputError(f"{name} is not in this dataset; give the study's results instead")


def _names_to_offer(ds: xr.Dataset) -> list[str]:
    """Return what an error suggests: the measures of `ds`, and then all others."""
    names = [name for name in map(str, ds.data_vars) if not name.endswith(_ENDINGS_OF_UNCERTAINTY)]
    return [*names, *_BY_NAME, "q25"]

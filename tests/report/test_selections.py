"""A selection that lacks something either gives the right answer, or is refused by name."""

import pytest
import xarray as xr
from helpers import study
from matplotlib.figure import Figure

import hurst_mc as hm

ANALYSES = {
    "summarize": hm.summarize,
    "pooled": lambda ds: hm.summarize(ds, pool="n"),
    "fit_rates": hm.fit_rates,
    "at_level": lambda ds: hm.fit_rates(ds, level=3),
    "compare": lambda ds: hm.compare(ds, "adaptive"),
}
PLOTS = [name for name in hm.__all__ if name.startswith("plot_")]


def plot(name):
    return lambda ds: getattr(hm, name)(ds, Figure().subplots(), estimator="adaptive")


EVERY_USE = {**ANALYSES, "table": hm.table, **{name: plot(name) for name in PLOTS}}


@pytest.fixture(scope="module")
def ds():
    """The signal is not fBm, and `exact` has intervals of its own, so that defaults would show."""
    return study(signal="fou", H=0.6, n=[64, 128], estimators=["adaptive", "exact"], replicates=3)


def test_the_estimates_alone_are_refused(ds, tmp_path):
    for use in [*ANALYSES.values(), hm.table, lambda part: hm.write_report(part, tmp_path)]:
        with pytest.raises(hm.InputError, match="needs status"):
            use(ds[["H_hat"]])


@pytest.mark.parametrize("dim", ["n", "replicate", "estimator"])
def test_an_empty_selection_is_refused(ds, dim):
    for use in [*ANALYSES.values(), hm.table]:
        with pytest.raises(hm.InputError, match=f"no value of {dim}"):
            use(ds.isel({dim: []}))


@pytest.mark.system
@pytest.mark.parametrize("use", EVERY_USE)
def test_each_variable_is_unused_or_asked_for(ds, use):
    whole = EVERY_USE[use](ds)
    for name in [*ds.data_vars, *ds.coords]:
        try:
            found = EVERY_USE[use](ds.drop_vars(name))
        except hm.InputError as error:
            assert name in str(error) or "choose from" in str(error)
            continue
        if use in ANALYSES and name in ds.data_vars:
            xr.testing.assert_equal(found, whole)


@pytest.mark.system
def test_figures_of_some_levels(ds):
    some = ds.isel(level=[1])
    plot("plot_rate")(some)
    for name in ("plot_levels", "plot_energy"):
        with pytest.raises(hm.InputError, match="needs level=3"):
            plot(name)(some)


def test_an_analysis_that_lacks_something_is_refused(ds):
    summary = hm.summarize(ds)
    for name in ("n", "coverage_high", "empirical_se_mcse"):
        with pytest.raises(hm.InputError, match=f"needs {name}"):
            hm.table(summary.drop_vars(name), measures=["coverage", "sd"])
    with pytest.raises(hm.InputError, match="needs approximate"):
        hm.plot_measure(summary[["rmse"]])

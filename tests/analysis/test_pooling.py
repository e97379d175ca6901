"""Measures over several cells, and those of Ĥ's own law."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from helpers import Z, study

import hurst_mc as hm
from hurst_mc.analysis.summary import summarize_with
from hurst_mc.estimators.calling.protocol import Status

POOL = ["H", "sigma", "n"]
QUARTILES = {"q25": 0.25, "q75": 0.75}


@pytest.fixture(scope="module")
def ds():
    """The two values of σ share their paths, so their estimates are strongly correlated."""
    grid = {"n": [64, 256], "sigma": [1, 1.2], "amplitude": 0.01, "estimators": "gph"}
    return study(**grid, replicates=101)


def test_the_measures_of_one_cell_are_numpys(ds):
    cell = ds.isel(H=0, sigma=0, n=0).squeeze()
    x = cell["H_hat"].values
    summary = summarize_with(cell, None, QUARTILES)
    truth = {"mean": x.mean(), "median": np.median(x), "variance": x.var(ddof=1)}
    truth |= {"mae": np.abs(x - 0.6).mean(), "q25": np.quantile(x, 0.25)}
    assert {name: summary[name].item() for name in truth} == pytest.approx(truth)


def test_each_cell_has_the_same_weight_whatever_its_replicates(ds):
    absent = (ds["replicate"] >= 20) & (ds["n"] == 64)
    holed = ds.assign(
        status=ds["status"].where(~absent, Status.MISSING), H_hat=ds["H_hat"].where(~absent)
    )
    by_cell, pooled = hm.summarize(holed), hm.summarize(holed, pool=POOL)
    for name in ("bias", "mse", "mae", "mean", "coverage"):
        assert pooled[name].item() == pytest.approx(by_cell[name].mean().item()), name
    assert pooled["rmse"].item() == pytest.approx(np.sqrt(by_cell["mse"].mean().item()))
    below = (holed["H_hat"] <= pooled["median"].item()).where(~absent).mean("replicate").mean()
    assert below.item() == pytest.approx(0.5, abs=1 / 160)  # the weight of one replicate
    assert "bound" not in pooled and "H" not in pooled.dims


def test_a_cell_with_no_replicates_is_not_dropped_in_silence(ds):
    absent = ds["n"] == 64
    holed = ds.assign(
        status=ds["status"].where(~absent, Status.MISSING), H_hat=ds["H_hat"].where(~absent)
    )
    pooled = hm.summarize(holed, pool="n")
    assert pooled["mae"].isnull().all() and pooled["median"].isnull().all()


@pytest.mark.parametrize("pool", [POOL, None])
def test_each_mcse_is_the_spread_of_its_measure(ds, pool):
    """Over independent runs of made-up errors, which the values of σ share as real ones do."""
    runs = 300
    rng = np.random.default_rng(1)
    dims = ("run", "H", "n", "replicate")
    errors = xr.DataArray(rng.laplace(0.05, 0.1, (runs, 2, 2, 101)), dims=dims)
    many = ds.drop_dims("level").expand_dims(run=range(runs))
    many["H_hat"] = (ds["H"] + errors * ds["sigma"]).broadcast_like(many["H_hat"])
    if pool is None:
        many = many.isel(H=0, sigma=0, n=0)
    summary = summarize_with(many, pool, QUARTILES)
    names = ["mean", "median", "variance", "mae", "rmse", "median_abs_error", "coverage", "q25"]
    for name in names:
        typical = np.sqrt((summary[f"{name}_mcse"] ** 2).mean())
        ratio = (typical / summary[name].std()).item()
        assert ratio == pytest.approx(1, abs=Z / np.sqrt(2 * runs)), name


def test_tables_and_figures_pool_what_is_selected(ds):
    truth = hm.summarize(ds.sel(sigma=1), pool="H")["mae"].squeeze().values
    table = hm.table(ds, rows="n", columns=None, measures="mae", pool="H", sigma=1)
    assert [float(row[-1].value) for row in table.rows] == pytest.approx(truth, abs=1e-3)
    assert "Pooled with equal weights over H = 0.6, 0.8." in table.caption
    ax = hm.plot_measure(ds, measure="mae", pool="H", sigma=1)
    assert any(np.allclose(line.get_ydata(), truth) for line in ax.lines if line.get_ydata().size)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pool": "replicate"}, "pool=replicate is unknown"),
        ({"pool": ["H", "H"]}, "repeats"),
        ({"pool": "H", "measures": "bound_ratio"}, "pool"),
        ({"pool": "H", "measures": "slope"}, "pool"),
        ({"measures": "q100"}, "q100"),
    ],
)
def test_bad_input(ds, arguments, message):
    with pytest.raises(hm.InputError, match=message):
        hm.table(ds, **arguments)


def test_a_caption_says_what_was_pooled_and_why_a_pool_is_blank():
    with pytest.warns(UserWarning, match="will not run"):
        ds = study(n=[64, 256], amplitude=0, estimators={"name": "gph", "m": 64})
    whole = hm.table(ds, pool=["H", "n"], measures="sd").caption
    assert "H = 0.6, 0.8; n = 2^6, 2^8." in whole and "of the error" in whole and "blank" in whole
    assert "over H = 0.8; n = 2^8. " in hm.table(ds, pool=["H", "n"], H=0.8, n=256).caption


def test_signals_that_share_their_streams_are_not_pooled_as_independent():
    def walk(rng, H, n, slope):
        return rng.normal(size=n + 1).cumsum() + slope * np.arange(n + 1)

    def pooled_and_single(signals):
        ds = study(H=0.5, n=64, replicates=200, signal=signals, estimators=lambda y: y[-1])
        errors = [hm.summarize(ds, pool=pool)["bias_mcse"] for pool in ("signal", None)]
        return errors[0].item() / errors[1].mean().item()

    # Four copies of a sample tell no more than one; four samples halve the error.
    # The second ratio is that of two means of the same four spreads, which differ by about 5%.
    slopes = [0, 1, 2, 3]
    assert pooled_and_single([partial(walk, slope=x) for x in slopes]) == pytest.approx(1)
    own_streams = pooled_and_single({"name": walk, "grid": {"slope": slopes}})
    assert own_streams == pytest.approx(0.5, rel=0.01)

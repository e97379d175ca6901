import re
from dataclasses import replace

import pytest
import xarray as xr
from helpers import study

import hurst_mc as hm
from hurst_mc.analysis.designs import Design
from hurst_mc.analysis.rates import fit_in_detail
from hurst_mc.analysis.result_rows import rows_of
from hurst_mc.analysis.shape import with_all_axes
from hurst_mc.engines.choice import Policy
from hurst_mc.estimators.protocol import Status


@pytest.mark.parametrize(
    ("part", "advice"),
    [
        ({"n": slice(0, 2**16)}, "larger n"),
        ({"replicate": slice(0, 9)}, "more replicates"),
        ({"replicate": slice(0, 49)}, "more replicates"),
    ],
)
def test_too_little_is_inconclusive(rates, part, advice):
    fit = hm.fit_rates(rates.sel(part)).squeeze()
    assert fit["verdict"] == "inconclusive"
    assert advice in fit["advice"].item()


def test_the_advice_comes_in_parts(rates):
    few = rates.isel(replicate=slice(10))
    parts = fit_in_detail(few).squeeze()
    assert parts["reason"] == "a verdict needs 20 replicates at each size"
    assert parts["way_out"].item().startswith("use ")
    assert parts["reachable"]
    assert set(parts) - set(hm.fit_rates(few)) == {"reason", "way_out", "reachable"}


def test_a_row_with_no_estimates_has_a_reason_alone(rates):
    few = rates.isel(replicate=slice(2))
    parts = fit_in_detail(few.assign(status=xr.full_like(few["status"], Status.MISSING))).squeeze()
    assert parts["reason"].item().startswith("there are no estimates")
    assert parts["advice"] == parts["reason"]
    assert parts["way_out"] == ""
    assert not parts["reachable"]


@pytest.mark.parametrize(
    "grid",
    [
        {"H": 0.6, "n": "2**10..2**12", "replicates": 30, "engine": "coefficients"},
        {"H": 0.75, "n": "2**18..2**24", "replicates": 50, "engine": "coefficients"},
        {"H": 0.5, "n": [256, 1024], "amplitude": 0, "estimators": "variations"},
    ],
)
@pytest.mark.system
def test_following_the_advice_gives_a_verdict(grid):
    first = hm.fit_rates(study(**grid))
    assert first["verdict"].item() == "inconclusive"
    assert "of CPU" in first["advice"].item()
    n, count = re.search(r"n=(\S+) replicates=(\d+)", first["advice"].item()).groups()
    advised = study(**grid | {"n": n, "replicates": int(count)})
    assert hm.fit_rates(advised)["verdict"].item() == "consistent"


@pytest.mark.system
def test_a_dry_run_says_if_the_grid_is_too_small(cli):
    assert "too small to give a verdict" in cli("run", "n=2**10..2**14", "--dry-run").out
    assert "verdict" not in cli("run", "n=2**10..2**13", "--dry-run").out  # it asks for no rate
    ample = cli("run", "H=0.6", "n=2**16..2**30", "--dry-run")
    assert ample.status == 0
    assert "too small" not in ample.out


SHORT = {"H": 0.7, "amplitude": 0.01, "n": [256, 1024, 4096], "replicates": 25}


@pytest.mark.parametrize("other", ["arfima", "realised_variance", {"name": "fou", "rate": 1e5}])
def test_the_advice_leaves_out_a_signal_that_cannot_follow_it(other):
    ds = study(**SHORT, signal=["fbm", other])
    alone = hm.fit_rates(ds.isel(signal=[0])).attrs["advice"]
    assert "2^26" in alone  # beyond what samples are drawn for
    fits = hm.fit_rates(ds)
    assert fits.attrs["advice"] == alone.replace("in all", "for only fbm")
    assert "2^26" not in fits["advice"].isel(signal=1).item()


def test_a_signal_is_priced_on_the_engine_that_would_draw_it():
    signals = ["fbm", {"name": "fou", "rate": [1, 4000]}, "arfima"]
    rows = rows_of(with_all_axes(study(**SHORT, signal=signals))[0]).ravel()
    design = Design(8, 24, 100, Policy.FAST)
    fbm, slow, fast, arfima = map(design.seconds_for, rows)
    assert fbm == slow < fast < arfima == replace(design, policy=Policy.PATH).seconds_for(rows[0])

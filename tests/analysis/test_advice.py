import re

import pytest
import xarray as xr
from helpers import study

import hurst_mc as hm
from hurst_mc.analysis.slopes.advice import OUT_OF_REACH
from hurst_mc.analysis.slopes.grid_warning import verdict_warning
from hurst_mc.analysis.slopes.rates import fit_in_detail
from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.runner.job import prepare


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
    second = study(**grid | advised(first["advice"].item()))
    assert hm.fit_rates(second)["verdict"].item() == "consistent"


def advised(advice):
    n, count = re.search(r'"n=(\S+)" replicates=(\d+)', advice).groups()
    return {"n": n, "replicates": int(count)}


@pytest.mark.system
def test_a_dry_run_says_if_the_grid_is_too_small(cli):
    assert "too small to give a verdict" in cli("run", "n=2**10..2**14", "--dry-run").out
    assert "verdict" not in cli("run", "n=2**10..2**13", "--dry-run").out  # it asks for no rate
    ample = cli("run", "H=0.6", "n=2**16..2**30", "--dry-run")
    assert ample.status == 0
    assert "too small" not in ample.out


SHORT = {"H": 0.7, "amplitude": 0.01, "n": [256, 1024, 4096], "replicates": 25}


@pytest.mark.parametrize("other", ["arfima", "realised_variance", {"name": "fou", "rate": 1e5}])
def test_no_signal_is_advised_sizes_that_it_cannot_be_drawn_at(other):
    ds = study(**SHORT, signal=["fbm", other])
    assert largest(hm.fit_rates(ds.isel(signal=[0])).attrs["advice"]) > 24  # too long for samples
    fits = hm.fit_rates(ds)
    assert fits.attrs["advice"] == ""
    assert largest(fits["advice"].isel(signal=0).item()) > 24
    of_other = fits["advice"].isel(signal=1).item()
    assert largest(of_other) <= 24
    assert bool(of_other) == (other != "realised_variance")  # which has no theory


def largest(advice):
    """Return log₂ of the largest size that is advised; 0 if none is."""
    return max(map(int, re.findall(r"\.\.2\*\*(\d+)", advice)), default=0)


def test_the_advice_for_a_study_holds_that_of_each_row():
    fits = hm.fit_rates(study(H=[0.6, 0.9], n="2**10..2**12", engine="coefficients"))
    for_rows = [largest(text) for text in fits["advice"].values.flat]
    assert for_rows[0] < for_rows[1] == largest(fits.attrs["advice"])


@pytest.mark.parametrize("H", [0.1, pytest.param(0.3, marks=pytest.mark.system)])
def test_a_stuck_level_is_advised_what_would_reject_it(H):
    grid = {"H": H, "n": "2**12..2**14", "engine": "coefficients", "jobs": 1}
    advice = hm.fit_rates(study(**grid))["advice"].item()
    assert hm.fit_rates(study(**grid | advised(advice)))["verdict"].item() == "inconsistent"


BOTH = {"estimators": ["adaptive", "whittle"]}
EACH = "the report will say what each needs"


@pytest.mark.parametrize(
    ("grid", "ending"),
    [
        ({}, r"replicates=\d+"),
        ({"noise": "laplace"}, r"\d engine=fast"),
        ({"engine": "path"}, r"\d engine=fast \(in a new out\)"),
        ({"estimators": "whittle", "H": 0.3}, r"\d engine=path \(in a new out\)"),
        (BOTH, r"replicates=\d+"),  # whittle's sizes have samples under `auto`
        (BOTH | {"n": "2**10..2**30", "replicates": 20}, r"replicates=\d+"),
        (BOTH | {"H": 0.3, "engine": "path"}, EACH),
        ({"signal": ["fbm", "realised_variance"]}, EACH),
        ({"signal": ["fbm", {"name": "fou", "delta": 0.01}]}, EACH),
        ({"estimators": "whittle", "H": 0.9}, OUT_OF_REACH),
    ],
)
def test_what_is_advised_before_a_run_can_be_run(grid, ending):
    grid = {"H": 0.6, "n": "2**10..2**14", "replicates": 100} | grid
    warning = verdict_warning(prepare(grid).study)
    assert re.search(f"{ending}$", warning), warning
    if largest(warning):
        engine = re.findall(r"engine=(\w+)", warning) or [grid.get("engine", "auto")]
        followed = prepare(grid | advised(warning) | {"engine": engine[0], "report": False})
        assert verdict_warning(followed.study) is None
        assert max(x.source.n for x in followed.chunks if x.engine == "path") <= 2**24


def test_an_estimator_of_samples_is_advised_from_the_sizes_that_it_ran_at():
    with pytest.warns(UserWarning, match="whittle will not run at n = 2..30"):
        ds = study(H=0.6, n=[2**10, 2**12, 2**30], estimators="whittle", replicates=2, jobs=1)
    assert 12 < largest(hm.fit_rates(ds)["advice"].item()) <= 24


def test_a_report_with_no_rates_searches_for_no_advice(tmp_path, monkeypatch):
    ds = study(H=0.6)
    assert "use larger n" in hm.fit_rates(ds)["advice"].item()
    monkeypatch.delattr("hurst_mc.analysis.slopes.advice.design_for")
    hm.write_report(ds, tmp_path)
    assert "inconclusive" in (tmp_path / "tables" / "rates.md").read_text()

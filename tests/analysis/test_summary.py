import numpy as np
import pytest
from helpers import fbm_covariance, study

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status


def test_only_replicates_that_exist_are_counted(rates):
    absent = rates["replicate"] >= 40
    holed = rates.assign(
        status=rates["status"].where(~absent, Status.MISSING), H_hat=rates["H_hat"].where(~absent)
    )
    whole = hm.summarize(rates.isel(replicate=slice(40)))
    part = hm.summarize(holed)
    assert (part["replicates"] == 40).all()
    for name in ("undefined", "median_abs_error", "rmse_mcse"):
        np.testing.assert_allclose(part[name], whole[name])


def test_a_selection_is_analysed_as_the_whole_is():
    ds = study(sigma=[1, 2], estimators=["adaptive", "whittle"])
    at = {"H": 0.8, "estimator": "whittle", "sigma": 2}
    for analyse in (hm.summarize, hm.fit_rates):
        assert analyse(ds.sel(at)).equals(analyse(ds).sel(at))
    assert hm.summarize(ds)["bound"].sel(H=0.8, sigma=2, n=256) == pytest.approx(
        hm.cramer_rao(0.8, 256, sigma=2, normalization="paper")
    )


def dense_bound(H, n, a):
    """The bound with a known, from the information of the n steps in H and in log σ²."""

    def signal(H):
        return np.diff(np.diff(fbm_covariance(H, np.arange(n + 1) / n), axis=0), axis=1)

    noise = a**2 * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    derivatives = [(signal(H + 1e-5) - signal(H - 1e-5)) / 2e-5, signal(H)]
    scores = [np.linalg.solve(signal(H) + noise, derivative) for derivative in derivatives]
    information = [[np.trace(left @ right) / 2 for left in scores] for right in scores]
    return np.sqrt(np.linalg.inv(information)[0, 0])


def test_an_estimator_that_is_told_the_noise_level_has_its_own_bound():
    told = [{"name": "whittle", "noise_sd": "known"}, "adaptive_known"]
    grid = {"H": 0.3, "n": 256, "amplitude": 0.05, "normalization": "unit"}
    found = hm.summarize(study(**grid, estimators=["whittle", *told])).squeeze()
    known = dense_bound(0.3, 256, 0.05)
    assert known < 0.7 * found["bound"]
    expected = np.array([found["bound"], known, known])
    assert found["estimator_bound"].values == pytest.approx(expected, rel=1e-3)
    assert found["bound_ratio"].values == pytest.approx(found["rmse"].values / expected, rel=1e-3)


@pytest.mark.system
def test_a_bound_is_marked_where_the_noise_is_not_white_or_not_even():
    def own(rng, size):
        return rng.standard_normal(size)

    laws = ["gaussian", {"name": "student_t", "df": 3}, {"name": "ar1", "phi": 0}, "ar1", own]
    ds = study(H=0.6, n=256, noise=laws, amplitude=[0, 0.1, np.exp], estimators="whittle", jobs=1)
    found = hm.summarize(ds).squeeze()
    assert found["white_noise"].sel(amplitude="0").all()
    assert found["white_noise"].sel(amplitude="0.1").values.tolist() == [1, 1, 1, 0, 0]
    assert found["uneven_noise"].sel(noise="gaussian").values.tolist() == [0, 0, 1]

    def text(measure, **selection):
        return str(hm.table(found, measures=measure, **selection))

    assert "for white noise" in text("bound_ratio", noise="ar1", amplitude=0.1)
    assert "[1]" not in text("bound_ratio", noise="gaussian", amplitude=0.1)
    assert "[1]" not in text("rmse")
    assert "varies widely" in text("bound_ratio", noise="gaussian")
    assert "white noise" in hm.plot_efficiency(ds, noise="ar1", amplitude=0.1).get_title()


@pytest.mark.parametrize("measure", ["rmse_ratio", "bias_difference"])
def test_pairs_that_are_left_out_get_a_footnote(measure):
    ds = study(H=0.6, n=256, estimators=["whittle", "dfa"], replicates=10)
    assert "[1]" not in str(hm.table(ds, measures=measure, baseline="whittle"))
    ds["H_hat"].loc[{"estimator": "whittle", "replicate": [0, 1, 2]}] = np.nan
    paired = hm.compare(ds, "whittle")
    assert paired["unpaired"].sel(estimator="dfa").item() == pytest.approx(0.3)
    for given in (ds, paired):
        table = hm.table(given, measures=measure, baseline="whittle", estimator="dfa")
        assert "'unpaired' gives their share" in str(table)

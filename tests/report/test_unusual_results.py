"""What tables and figures rely on in results: parameters, pairs, joined runs and the n used."""

import numpy as np
import pytest
import xarray as xr
from helpers import Z, study
from matplotlib.figure import Figure

import hurst_mc as hm

PLOTS = [name for name in hm.__all__ if name.startswith("plot_")]


def test_a_grid_may_hold_a_default():
    ds = study(H=0.6, n=256, amplitude={"name": "constant", "grid": {"decay": [0, 0.25]}})
    assert ds["decay"].values.tolist() == [0, 0.25]
    assert ds["noise_sd"].isel(replicate=0).values.ravel().tolist() == [1, 0.25]


def test_a_paired_interval_covers_and_is_narrow(comparison, long_label):
    """Normal errors with a correlation of 0.95, and a true ratio of 1.2."""
    one = comparison.isel(H=[0], noise=[0], n=[0], estimator=[0, 1], replicate=np.zeros(200, int))
    many = one.isel(sigma=np.zeros(1000, int))
    z = np.random.default_rng(1).standard_normal(many["H_hat"].shape)
    z[..., 1] = 1.2 * (0.95 * z[..., 0] + (1 - 0.95**2) ** 0.5 * z[..., 1])
    found = hm.compare(many.assign(H_hat=many["H_hat"].copy(data=0.6 + z)), "whittle")
    assert (found["rmse_ratio"].sel(estimator="whittle") == 1).all()

    low = found["rmse_ratio_low"].sel(estimator=long_label)
    high = found["rmse_ratio_high"].sel(estimator=long_label)
    coverage = ((low < 1.2) & (high > 1.2)).mean()
    assert abs(coverage - 0.95) < Z * (0.95 * 0.05 / 1000) ** 0.5
    assert (high - low).mean() < 0.5 * 1.2 * 3.92 / 200**0.5  # half of what unpaired runs give


@pytest.mark.system
def test_joined_runs_keep_their_own_wavelet(tmp_path):
    runs = [study(H=0.6, n=[2**12, 2**13], sigma=9, wavelet=name) for name in ("db2", "db4")]
    joined = xr.concat(runs, "wavelet", join="outer", data_vars="all")
    for analyse in (hm.summarize, hm.fit_rates):
        alone = analyse(joined).sel(wavelet="db4", drop=True)
        xr.testing.assert_equal(alone, analyse(runs[1]))
    assert [row[1] for row in hm.table(joined).rows] == ["db2", "db4"]
    for name in PLOTS:
        getattr(hm, name)(joined, Figure().subplots(), wavelet="db4")
    assert hm.write_report(joined, tmp_path).exists()


def test_runs_joined_along_an_axis_of_the_grid():
    runs = [study(H=0.6, n=256), study(H=0.8, n=[256, 1024])]
    found = hm.summarize(xr.concat(runs, "H", join="outer", data_vars="all")).squeeze()
    assert found["replicates"].values.tolist() == [[7, 0], [7, 7]]


def test_the_papers_estimator_takes_the_first_values(tmp_path):
    ds = study(H=0.6, sigma=9, n=1500, estimators=["adaptive", "whittle"], out=tmp_path)
    assert ds["n_used"].values.tolist() == [[1024, 1500]]
    y = hm.replay(tmp_path, replicate=0)["y"].values
    found = hm.estimate(y, "adaptive", normalization="paper")
    first = ds.isel(replicate=0, estimator=0)
    assert (found.H, found.sigma) == pytest.approx(
        (first["H_hat"].item(), first["sigma_hat"].item()), nan_ok=True
    )

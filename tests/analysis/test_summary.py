import numpy as np
import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.estimators.protocol import Status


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

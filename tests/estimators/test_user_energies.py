"""`input: energies`: a user's wavelet estimator, under either engine."""

import numpy as np
import pytest
from helpers import study

import hurst_mc as hm


def papers(levels):
    passes = levels.energy[:-1] >= 2.0 ** levels.level[:-1] / levels.n
    j = np.flatnonzero(passes)[-1] if passes.any() else 0
    ratio = levels.energy[j + 1] / levels.energy[j]
    return -np.log2(ratio) / 2 if min(levels.energy[j : j + 2]) > 0 else np.nan


def first_pair(levels):
    return np.log2(levels.energy[..., 0] / levels.energy[..., 1]) / 2


def noise_variance(levels):
    return levels.noise_variance


def on_energies(function, **keys):
    return {"name": function, "input": "energies", **keys}


@pytest.mark.parametrize(("engine", "n"), [("path", 5000), ("coefficients", 2**36)])
def test_the_papers_estimator_in_a_few_lines_is_the_built_in(engine, n):
    estimators = ["adaptive", on_energies(papers)]
    ds = study(H=0.75, n=n, engine=engine, estimators=estimators, replicates=60).squeeze()
    built_in, mine = ds["H_hat"].T
    assert built_in.count() > 30
    np.testing.assert_allclose(mine, built_in, rtol=1e-6)


def test_it_gets_the_built_ins_verdict():
    estimators = ["adaptive", on_energies(papers)]
    ds = study(H=0.6, n="2**20..2**30", estimators=estimators, replicates=60)
    built_in, mine = (hm.fit_rates(ds).squeeze().isel(estimator=i) for i in (0, 1))
    assert mine["slope_theory"] == pytest.approx(-1 / 4.4)
    assert mine["slope"].item() == pytest.approx(built_in["slope"].item())
    assert mine["verdict"] == built_in["verdict"] != ""


def test_a_batch_has_a_replicate_in_each_row():
    alone, together = (
        study(H=0.6, n=2**24, estimators=on_energies(first_pair, batch=batch))["H_hat"]
        for batch in (False, True)
    )
    assert alone.count() == 7 and (alone == together).all()


def test_the_noise_variance_is_the_square_of_the_amplitude():
    ds = study(H=0.6, n=2**30, amplitude=0.5, estimators=on_energies(noise_variance))
    np.testing.assert_allclose(ds["H_hat"], 0.25, rtol=1e-3)


def test_a_series_gives_its_energies():
    y = hm.observe(hm.fbm(0.6, 5000, sigma=30, rng=1), rng=2)
    assert pytest.approx(hm.estimate(y, "adaptive").H) == hm.estimate(y, on_energies(papers)).H


def test_a_folder_replays_and_refuses_another_input(tmp_path):
    cell = {"H": 0.6, "n": 2**24, "out": tmp_path}
    ds = study(**cell, estimators=on_energies(f"{__file__}:papers"))
    assert hm.replay(tmp_path, replicate=1)["H_hat"] == ds["H_hat"].squeeze()[1]
    with pytest.raises(hm.InputError, match="papers"):
        study(**cell | {"n": 1024}, estimators=f"{__file__}:papers")


def test_a_size_that_has_no_levels_is_refused():
    with pytest.raises(hm.InputError, match="n=32 is too small"):
        study(H=0.6, n=32, estimators=on_energies(papers))


def test_only_an_estimator_takes_energies():
    with pytest.raises(hm.InputError, match="output=energies"):
        study(signal={"name": lambda rng, H, n: rng.normal(size=n), "output": "energies"})

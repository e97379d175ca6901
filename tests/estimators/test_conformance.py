"""What must hold for every entry of `ESTIMATORS`. A new entry is tested here with no edit."""

from functools import cache

import numpy as np
import pytest
from helpers import Z, study

import hurst_mc as hm
from hurst_mc.estimators.calling.applying import apply
from hurst_mc.estimators.calling.outputs import Output
from hurst_mc.estimators.calling.protocol import Batch, Status
from hurst_mc.estimators.registry import ESTIMATORS, Needs, NoiseLevel, read_estimator
from hurst_mc.wavelets.basis import dyadic, read_wavelet
from hurst_mc.wavelets.energy import energies_of_samples

WAVELET = read_wavelet("db2")
FIELDS = ("noise_sd", "level", "status")
REPLICATES = 300
# The others are biased by design; test_baselines.py holds them to other packages' values.
WITH_THEORY = [name for name, entry in ESTIMATORS.items() if entry.predict or entry.every_size]
every_estimator = pytest.mark.parametrize("name", ESTIMATORS)


def spec(name):
    if "level" in ESTIMATORS[name].defaults:
        return {"name": name, "level": 5}
    return {"name": name}


def is_papers(name):
    return ESTIMATORS[name].needs == Needs.ENERGIES


def fewest(name):
    return ESTIMATORS[name].fewest(read_estimator(spec(name)).params, WAVELET)


def small_n(name):
    """A quick size at which it still works well. The paper's estimators need more than others."""
    return max(fewest(name), 1024 if is_papers(name) else 256)


def batch_of(samples, noise_sd):
    """The batch that the path engine would make of these rows."""
    n = samples.shape[1] - 1
    energies = None
    if n >= WAVELET.smallest_n:
        energies, _ = energies_of_samples(samples, dyadic(n), WAVELET)
    return Batch(
        WAVELET,
        n,
        samples=samples,
        energies=energies,
        known_variance=lambda: noise_sd**2,
        noise_sd=np.full(len(samples), noise_sd),
    )


def fit(name, samples, noise_sd=0.0):
    return apply(read_estimator(spec(name)), batch_of(samples, noise_sd))


def noisy_paths(name, count):
    """Paths under noise of standard deviation 1, which hides their finest scales."""
    return hm.observe(hm.fbm(0.6, small_n(name), sigma=8, size=count, rng=1), rng=2)


@every_estimator
def test_the_size_of_a_batch_changes_nothing(name):
    samples = noisy_paths(name, 3)
    together = fit(name, samples, noise_sd=1.0)
    for r, y in enumerate(samples):
        alone = fit(name, y[None], noise_sd=1.0)
        for field in FIELDS:
            np.testing.assert_array_equal(getattr(alone, field), getattr(together, field)[r], field)
        for output in {*alone.outputs, *together.outputs}:
            np.testing.assert_array_equal(alone[output], together[output][r], output)


@every_estimator
def test_the_batch_is_not_altered(name):
    """The next estimator is given the same batch."""
    batch = batch_of(noisy_paths(name, 2), noise_sd=1.0)
    arrays = [batch.samples, batch.noise_sd, batch.energies.squares, batch.energies.local_variance]
    before = [array.copy() for array in arrays]
    apply(read_estimator(spec(name)), batch)
    for array, copy in zip(arrays, before, strict=True):
        np.testing.assert_array_equal(array, copy)


@every_estimator
def test_statuses_agree_with_nans(name):
    paths = noisy_paths(name, 3)
    white = np.random.default_rng(3).standard_normal(paths.shape)
    smooth = white.cumsum(axis=1).cumsum(axis=1)
    constant = np.zeros_like(paths[:1])
    found = fit(name, np.vstack([paths, white, smooth, constant]), noise_sd=1.0)

    undefined = np.isnan(found["H_hat"])
    assert undefined[-1]
    assert not np.isinf(found["H_hat"]).any()
    keeps_H = np.isin(found.status, [Status.OK, Status.AT_EDGE, Status.NOT_CONVERGED])
    either = found.status == Status.EMPTY_SET
    np.testing.assert_array_equal(undefined[~either], ~keeps_H[~either])
    for output in ("H_se", "H_low", "H_high", "sigma_hat"):
        assert np.isnan(found[output][undefined]).all(), output
    assert all(map(Output.named, found.outputs))


@every_estimator
def test_it_runs_from_its_declared_fewest(name):
    """A study counts steps, and `estimate` counts values, so both are tried."""
    n = fewest(name)
    paths = hm.fbm(0.5, n, sigma=100, size=5, rng=1)
    assert np.isfinite(fit(name, paths)["H_hat"]).any()
    assert (fit(name, paths[:, :-1]).status == Status.NOT_APPLICABLE).all()
    estimates = [hm.estimate(y[:n], spec(name), noise_sd=0) for y in paths]
    assert any(np.isfinite(found.H) for found in estimates)
    assert not any("is used, since" in note for found in estimates for note in found.notes)


@every_estimator
def test_unit_free_is_true_to_its_word(name):
    samples = noisy_paths(name, 4)
    plain = fit(name, samples, noise_sd=1.0)
    rescaled = fit(name, samples / 1000, noise_sd=1 / 1000)
    same = np.allclose(plain["H_hat"], rescaled["H_hat"], rtol=0, atol=1e-6, equal_nan=True)
    assert same == ESTIMATORS[name].unit_free


@every_estimator
def test_a_smoother_path_gets_a_higher_estimate(name):
    """A sign test over pairs of paths, which are clean if the estimator allows that.

    The paper's estimators subtract â², which is all signal if there is no noise.
    """
    count = 120 if is_papers(name) else 40  # their estimates scatter far more
    n = 2**14 if is_papers(name) else small_n(name)
    noise_sd = 1.0 if is_papers(name) else 0.0

    def estimates(H, seed):
        rng = np.random.default_rng(seed)
        paths = hm.fbm(H, n, sigma=16, size=count, rng=rng)
        return fit(name, hm.observe(paths, amplitude=noise_sd, rng=rng), noise_sd)["H_hat"]

    higher = np.count_nonzero(estimates(0.8, seed=1) > estimates(0.2, seed=2))
    assert higher > count / 2 + Z * (count / 4) ** 0.5


def easy_cell(papers):
    """A cell in which the paper's estimators, or else the others, should do well."""
    if papers:
        return {"H": 0.6, "sigma": 8, "n": 2**14, "amplitude": 1}
    return {"H": 0.6, "sigma": 8, "n": 2**10, "amplitude": 0}


@cache
def studied_alone(name):
    replicates = REPLICATES if name in WITH_THEORY else 5
    ds = study(**easy_cell(is_papers(name)), estimators=spec(name), replicates=replicates)
    return ds.squeeze()


@cache
def studied_together(papers):
    """All the estimators in one study; but at the paper's large n, none whose cost is quadratic."""
    names = [name for name, entry in ESTIMATORS.items() if not (papers and entry.cost.quadratic)]
    return study(**easy_cell(papers), estimators=list(map(spec, names)), replicates=3).squeeze()


@every_estimator
def test_alone_equals_in_company(name):
    alone = studied_alone(name)
    in_company = studied_together(is_papers(name)).sel(estimator=alone["estimator"].item())
    assert np.array_equal(in_company["H_hat"], alone["H_hat"][:3])


@pytest.mark.parametrize("name", WITH_THEORY)
def test_it_recovers_H_and_sigma(name):
    ds = studied_alone(name)
    assert (ds["status"] == Status.OK).mean() > 0.99
    for found, truth in ((ds["H_hat"], 0.6), (np.log(ds["sigma_hat"]), np.log(8))):
        median_se = 1.25 * found.std() / REPLICATES**0.5
        assert abs(found.median() - truth) < Z * median_se


@pytest.mark.parametrize("name", WITH_THEORY)
def test_its_interval_covers(name):
    ds = studied_alone(name)
    assert abs(hm.summarize(ds)["coverage"] - 0.95) < Z * (0.95 * 0.05 / REPLICATES) ** 0.5


@every_estimator
def test_a_study_and_estimate_agree(name, tmp_path):
    study(H=0.6, sigma=3, n=4096, estimators=spec(name), out=tmp_path)
    again = hm.replay(tmp_path, replicate=3)
    known = {"noise_sd": 1} if ESTIMATORS[name].noise == NoiseLevel.NEEDED else {}
    found = hm.estimate(again["y"], spec(name), normalization="paper", **known)
    in_study = (again["H_hat"].item(), again["sigma_hat"].item())
    assert (found.H, found.sigma) == pytest.approx(in_study, rel=1e-6, nan_ok=True)
    assert np.isfinite(found.H)


@every_estimator
def test_the_level_of_a_path_changes_nothing_but_a_location(name):
    samples = noisy_paths(name, 2)
    plain, moved = (fit(name, samples + shift, noise_sd=1.0) for shift in (0, 50))
    for output, values in plain.outputs.items():
        shift = 50 * (Output.named(output).estimand in ESTIMATORS[name].locations)
        assert moved[output] == pytest.approx(values + shift, rel=1e-5, nan_ok=True), output


@pytest.mark.parametrize("name", [x for x in ESTIMATORS if "noise_sd" in ESTIMATORS[x].defaults])
def test_a_number_for_the_noise_level_is_taken_as_told(name, tmp_path):
    levels = {"name": name, "noise_sd": ["known", 0.02, 0]}
    ds = study(H=0.4, n=200, amplitude=0.02, estimators=levels, out=tmp_path).squeeze()
    known, right, wrong = ds["H_hat"].T.values
    assert right == pytest.approx(known, abs=1e-6) and not np.allclose(wrong, known)
    y = hm.replay(tmp_path, replicate=0)["y"]
    assert pytest.approx(wrong[0], abs=1e-4) == hm.estimate(y, {"name": name, "noise_sd": 0}).H
    summary = hm.summarize(ds)
    assert summary["predicted_error"][1:].isnull().all()
    assert (summary["estimator_bound"] < summary["bound"]).all()
    for level, message in ((-1, "negative"), ("0,1", "or give a number"), (True, "not a finite")):
        with pytest.raises(hm.InputError, match=message):
            study(estimators={"name": name, "noise_sd": level})

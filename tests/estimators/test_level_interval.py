"""The interval of the paper's estimators."""

import numpy as np
import pytest
from helpers import Z, study
from scipy import stats

import hurst_mc as hm
from hurst_mc.estimators.statistics import level_interval
from hurst_mc.estimators.statistics.level_interval import LevelPair, signal_in_noise, uncertainty
from hurst_mc.wavelets.basis import read_wavelet
from hurst_mc.wavelets.energy import energies_of_samples

WAVELET = read_wavelet("db2")


def pair_at(level, H, noise=0.0):
    values = (level, 4.0**-H, noise, 2 * noise, 0.0)
    return LevelPair(*(np.array([value]) for value in values))


def test_independent_coefficients_give_the_interval_of_a_ratio_of_variances(monkeypatch):
    """With K and 2K of them, Q̂_{j+1}/(r·Q̂_j) has the F law. Its quantiles lean to one side, which
    the interval does not, so their widths are compared."""
    monkeypatch.setattr(level_interval, "_signal_terms", lambda _: np.full(15, 3.0))
    for level in (5, 8, 12):
        K = 2 ** (level - 1)
        found = uncertainty(WAVELET, pair_at(level, 0.5), np.array([0.5]))
        low, high = stats.f(2 * K, K).ppf([0.025, 0.975])
        width = np.log2(high / low) / 2
        unclipped = np.diff(level_interval._ends(WAVELET, pair_at(level, 0.5), np.r_[0.5]), axis=0)
        assert unclipped.item() == pytest.approx(width, rel=1 / K)
        assert found.se == pytest.approx(np.sqrt(3 / K) / np.log(4))


def test_it_stops_at_0_and_1_but_holds_its_estimate():
    for H, expected in ((0.5, (0, 1)), (1.4, (0, 1.4)), (-0.3, (-0.3, 1))):
        found = uncertainty(WAVELET, pair_at(3, H, noise=5.0), np.array([H]))
        assert (found.low.item(), found.high.item()) == expected


@pytest.mark.parametrize(
    "cell",
    [
        {"H": 0.6, "n": 2**26, "estimators": "adaptive"},
        {"H": 0.9, "n": 2**24, "estimators": "adaptive", "wavelet": "db3"},
        {"H": 0.6, "n": 2**20, "estimators": {"name": "fixed", "level": 8}},  # mostly noise
        {"H": 0.6, "n": 2**24, "estimators": {"name": "fixed", "level": 6}},  # hardly any
    ],
    ids=str,
)
def test_it_covers_and_its_standard_error_is_the_spread(cell):
    count = 3000
    ds = study(**cell, engine="coefficients", replicates=count, jobs=1).squeeze()
    covered = ((ds["H_low"] <= cell["H"]) & (ds["H_high"] >= cell["H"])).sum() / ds["H_hat"].count()
    assert abs(covered - 0.95) < Z * np.sqrt(0.95 * 0.05 / count)
    # A normal's median distance is known to 1.17/√count of itself.
    distance = abs((ds["H_hat"] - cell["H"]) / ds["H_se"]).median()
    assert distance == pytest.approx(0.6745, rel=Z * 1.17 / count**0.5)


@pytest.mark.parametrize("H", [0.3, 0.9])
def test_the_signal_in_the_noise_level_is_what_clean_paths_lose(H):
    count, n = 400, 2**12
    energies, _ = energies_of_samples(hm.fbm(H, n, size=count, rng=1), n, WAVELET)
    taken = (energies.squares - energies.corrected())[:, -1]
    kept = energies.squares[:, -1]
    expected = signal_in_noise(WAVELET, n, energies.levels[-1], H)
    misses = taken - expected * kept
    assert abs(misses.mean()) < Z * misses.std() / count**0.5


def test_a_series_gets_the_interval_of_its_study(tmp_path):
    ds = study(H=0.6, sigma=8, n=2**14, out=tmp_path).squeeze().isel(replicate=2)
    found = hm.estimate(hm.replay(tmp_path, replicate=2)["y"], "adaptive")
    expected = [ds[name].item() for name in ("H_se", "H_low", "H_high")]
    assert (found.se, *found.ci) == pytest.approx(expected)

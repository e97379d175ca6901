from decimal import Decimal, getcontext

import numpy as np
import pytest
from helpers import Z, fbm_covariance
from scipy import stats
from scipy.linalg import toeplitz

import hurst_mc as hm
from hurst_mc.model.covariance import increment_autocovariance, kappa
from hurst_mc.model.noise import LAWS, read_noise
from hurst_mc.model.normals import fill_normal, fork
from hurst_mc.model.signals.fractional_brownian import Fbm
from hurst_mc.model.signals.interface import embedding_of
from hurst_mc.model.steps import step_autocovariance


@pytest.mark.parametrize(("H", "n"), [(0.1, 1), (0.3, 5), (0.5, 8), (0.75, 13), (0.95, 37)])
def test_fbm_has_its_covariance(H, n):
    size = 40_000
    x = hm.fbm(H, n, sigma=2, size=size, rng=1)
    assert x.shape == (size, n + 1) and not x[:, 0].any()
    truth = 4 * fbm_covariance(H, np.arange(1, n + 1) / n)
    se = np.sqrt((np.outer(np.diag(truth), np.diag(truth)) + truth**2) / size)  # Isserlis
    assert np.abs((x[:, 1:].T @ x[:, 1:] / size - truth) / se).max() < Z + 0.5  # of many entries
    # The two paths of one transform are independent.
    assert abs(np.corrcoef(x[::2, -1], x[1::2, -1])[0, 1]) < Z / np.sqrt(size / 2)


def test_paper_normalization():
    assert kappa(np.array([0.5, 0.6, 0.75, 0.9])) == pytest.approx(
        [6.283185, 5.996113, 6.684342, 12.1282], abs=1e-6
    )
    unit, paper = (hm.fbm(0.6, 9, normalization=name, rng=1) for name in ("unit", "paper"))
    assert paper == pytest.approx(unit * 5.996113**0.5)


@pytest.mark.parametrize("H", [0.01, 0.5, 0.99, 0.999])
@pytest.mark.system
def test_extreme_H_is_exact_at_large_n(H):
    n = 2**22
    x = hm.fbm(H, n, rng=1)
    assert np.isfinite(x).all()
    # The sampler's own covariance is the transform of its spectrum; the truth takes 50 digits.
    implied = np.fft.rfft(embedding_of(Fbm(H, n)).scale.T.ravel() ** 2).real
    getcontext().prec = 50
    for lag in (0, 1, 15, 17, 5000, n - 1):
        a, b, c = (Decimal(abs(lag + step)) ** Decimal(2 * H) for step in (1, 0, -1))
        assert implied[lag] == pytest.approx(float((a - 2 * b + c) / 2), abs=1e-11)
    # The mean square of second differences has a relative variance of at most 4/n.
    assert np.mean(np.diff(x, 2) ** 2) * n ** (2 * H) / (4 - 4**H) == pytest.approx(
        1, abs=Z * 2 / n**0.5
    )


def test_autocovariance_of_brownian_motion():
    assert increment_autocovariance(0.5, 100) == pytest.approx(np.eye(100)[0], abs=1e-14)


def test_normals_are_numpys():
    bits = np.random.SFC64(5)
    fill_normal(bits.state["state"]["state"].copy(), out := np.empty(10**6))
    np.testing.assert_allclose(out, np.random.Generator(bits).standard_normal(out.size), atol=1e-13)
    assert np.abs(out).max() > 4  # the tail was reached


def test_a_larger_size_adds_paths():
    assert np.array_equal(hm.fbm(0.7, 50, size=5, rng=3)[:3], hm.fbm(0.7, 50, size=3, rng=3))


@pytest.mark.parametrize("law", LAWS)
def test_noise_is_standardised(law):
    xi = hm.observe(np.zeros((400, 1000)), noise=law, rng=2)
    lag = {"ar1": 0.5}.get(law, 0)
    # Rows are independent, so their means give the standard errors.
    for values, truth in ((xi, 0), (xi**2, 1), (xi[:, 1:] * xi[:, :-1], lag)):
        means = values.mean(axis=1)
        assert abs(means.mean() - truth) <= Z * means.std() / 20


def test_martingale_is_dependent_yet_meets_assumption_a():
    xi = hm.observe(np.zeros(400_000), noise="martingale", rng=2)
    for sign in (1, -1):
        after = xi[1:][sign * xi[:-1] > 0]
        for power, truth in ((1, 0), (2, 1), (3, 2 * sign)):
            assert abs(np.mean(after**power) - truth) < Z * np.std(after**power) / after.size**0.5


def test_assumptions_are_declared():
    assert [law for law in LAWS if not read_noise(law).assumption_a] == ["ar1"]
    assert [law for law in LAWS if read_noise(law).assumption_b] == ["gaussian", "student_t"]
    assert not read_noise({"name": "student_t", "df": 4}).assumption_a


def test_observe_scales_noise_by_the_amplitude():
    x = np.linspace(-3, 3, 50)
    y = hm.observe(x, noise="rademacher", amplitude={"name": "sine", "scale": 2}, rng=1)
    assert np.abs(y - x) == pytest.approx(2 + np.sin(x))
    assert np.array_equal(hm.observe(x, amplitude=0), x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hm.fbm(1, 8), "H=1 is outside"),
        (lambda: hm.fbm(0.5, 0), "n=0"),
        (lambda: hm.fbm(0.5, 2**50), "memory"),
        (lambda: hm.fbm(0.5, 8, rng="a"), "not a seed"),
        (lambda: hm.observe([1, np.nan]), "finite"),
        (lambda: hm.observe([1, 2], noise={"name": "ar1", "phi": 1}), "not stationary"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(hm.InputError, match=message):
        call()


@pytest.mark.parametrize("bits", ["PCG64", "MT19937", "Philox", "SFC64"])
def test_raw_bits_give_the_released_seeds(bits):
    one, other = (np.random.Generator(getattr(np.random, bits)(7)) for _ in range(2))
    assert np.array_equal(fork(one), other.integers(0, 2**64, 4, dtype=np.uint64))


@pytest.mark.parametrize("H", [0.05, 0.5, 0.97])
def test_the_covariance_of_means(H):
    """Against means of 200 points, and against the limit at long lags, where the formula
    cancels."""
    points = fbm_covariance(H, (np.arange(2400) + 0.5) / 200)
    means = points.reshape(12, 200, 12, 200).mean(axis=(1, 3))
    truth = np.diff(np.diff(means, axis=0), axis=1)
    gamma = step_autocovariance(H, 10**6, True)
    midpoint_rule_error = 200.0 ** -min(2, 1 + 2 * H)
    assert toeplitz(gamma[:11]) == pytest.approx(truth, abs=midpoint_rule_error)
    limit = H * (2 * H - 1) * (10**6 - 1) ** (2 * H - 2)
    assert gamma[-1] == pytest.approx(limit, rel=1e-8, abs=1e-20)


@pytest.mark.parametrize("df", [0.2, 1, 78])
def test_log_chi2_has_its_law(df):
    xi = hm.observe(np.zeros(20_000), noise={"name": "log_chi2", "df": df}, rng=1)
    law = stats.loggamma(df / 2)
    assert stats.kstest(law.mean() + law.std() * xi, law.cdf).pvalue > 1e-4

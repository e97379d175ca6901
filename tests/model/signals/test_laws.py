"""Each signal's law, against a formula that shares nothing with the code."""

import math

import numpy as np
import pytest
from helpers import Z, fbm_covariance
from scipy.integrate import quad
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.signal import lfilter
from scipy.special import binom, digamma, polygamma

import hurst_mc as hm
from hurst_mc.model.covariance import kappa
from hurst_mc.model.signals.catalogue import built_in, read_signal
from hurst_mc.model.signals.first_value import _regression_on_steps
from hurst_mc.model.signals.interface import embedding_of

N = 12
HURSTS = [0.05, 0.3, 0.5, 0.75, 0.95]


def fou_variogram(H, t, rate):
    """From the spectral density (Cheridito, Kawaguchi and Maejima, 2003), in u = t·frequency."""
    corner = rate * t

    def density(u):
        return u ** (1 - 2 * H) / (corner**2 + u**2)

    def rising(log_u):
        u = math.exp(log_u)
        return 2 * math.sin(u / 2) ** 2 * density(u) * u

    def falling(log_u):
        return math.exp(-2 * H * log_u) / (1 + corner**2 * math.exp(-2 * log_u))

    low = quad(rising, -60, 0, epsabs=0, epsrel=1e-12, limit=200)[0]
    high = quad(falling, 0, np.inf, epsabs=0, epsrel=1e-12, limit=200)[0]
    waves = quad(density, 1, np.inf, weight="cos", wvar=1, epsabs=1e-10 * high)[0]
    constant = 2 * math.gamma(2 * H + 1) * math.sin(math.pi * H) / math.pi
    return constant * t ** (2 * H) * (low + high - waves)


def arfima_variogram(H, t, ar=0, ma=0):
    """From the spectral density. Its pole at 0, ω^(1 − 2H), is the quadrature's weight."""
    lag = round(t * N)

    def rest(omega):
        turn = np.exp(1j * omega)
        sum_of_steps = abs(np.sum(turn ** np.arange(lag))) ** 2
        filters = abs((1 + ma * turn) / (1 - ar * turn)) ** 2
        return sum_of_steps * filters * np.sinc(omega / (2 * np.pi)) ** (1 - 2 * H)

    pole = {"weight": "alg", "wvar": (1 - 2 * H, 0)}
    return quad(rest, 0, np.pi, **pole, epsabs=0, epsrel=1e-10, limit=500)[0] / np.pi / N ** (2 * H)


def mixed_variogram(H, t, other=0.5, weight=1, per_step=False):
    if per_step:
        weight *= N**other / N**H
    return t ** (2 * H) + weight**2 * t ** (2 * other)


VARIOGRAMS = {"fou": fou_variogram, "arfima": arfima_variogram, "mixed": mixed_variogram}
STATIONARY = [
    *(("fou", {"rate": rate}) for rate in (0.01, 1, 11, 200)),
    ("arfima", {}),
    ("arfima", {"ar": 0.95, "ma": 0.4}),
    ("arfima", {"ar": -0.9, "ma": -0.9}),
    ("mixed", {"weight": 0.01}),
    ("mixed", {"other": 0.1, "weight": 30}),
    ("mixed", {"other": 0.9, "per_step": True}),
]


def assert_covariance(steps, truth):
    """The standard errors are Isserlis's. The extra one allows for the many entries tested."""
    size = len(steps)
    se = np.sqrt((np.outer(np.diag(truth), np.diag(truth)) + truth**2) / size)
    assert np.abs((steps.T @ steps / size - truth) / se).max() < Z + 1


@pytest.mark.parametrize("H", HURSTS)
@pytest.mark.parametrize(("name", "params"), STATIONARY, ids=str)
def test_stationary_steps_have_their_covariance(name, params, H):
    variogram = np.array([0, *(VARIOGRAMS[name](H, k / N, **params) for k in range(1, N + 1))])
    by_lag = np.diff(np.r_[variogram[1], variogram], 2) / 2
    truth = by_lag[np.abs(np.subtract.outer(range(N), range(N)))]
    signal = {"name": name, **params}

    # The sampler's own covariance is the transform of its spectrum.
    embedding = embedding_of(built_in(read_signal(signal), H, N))
    implied = np.fft.rfft(embedding.scale.T.ravel() ** 2).real[:N] / N ** (2 * H)
    assert implied == pytest.approx(by_lag, abs=1e-7 * by_lag[0])

    size = min(20_000, 4_000_000 // embedding.scale.size)  # a long memory needs a long embedding
    x = hm.simulate(signal, H, N, sigma=2, size=size, rng=1)
    assert not x[:, 0].any()
    assert_covariance(np.diff(x), 4 * truth)


@pytest.mark.parametrize("H", [-0.7, *HURSTS, 1, 1.8, 3.2])
@pytest.mark.parametrize(("ar", "ma"), [(0, 0), (0.95, -0.4)])
def test_arfima_from_zero_has_its_covariance(H, ar, ma):
    lags = np.arange(N)
    differencing = binom(H - 0.5, lags) * (-1.0) ** lags  # the series of (1 − B)^d
    response = lfilter([1, ma], np.convolve([1, -ar], differencing), np.eye(N), axis=0) / N**H
    signal = {"name": "arfima", "start": "zero", "ar": ar, "ma": ma}
    steps = np.diff(hm.simulate(signal, H, N, size=20_000, rng=1))
    assert_covariance(steps, response @ response.T)
    # Undoing the filter gives white innovations, however strong the trend that hid them.
    assert_covariance(np.linalg.solve(response, steps.T).T, np.eye(N))


@pytest.mark.parametrize("H", [0.01, 0.99])
@pytest.mark.parametrize("n", [1, 7, 1000])
@pytest.mark.parametrize(
    "signal",
    [
        *({"name": "fou", "rate": rate} for rate in (1e-6, 30, 1e9)),
        *({"name": "arfima", "ar": root, "ma": root} for root in (-0.999, 0.99)),
    ],
    ids=str,
)
def test_the_embedding_is_exact_at_the_ends_of_the_ranges(signal, n, H):
    model = built_in(read_signal(signal), H, n)
    implied = np.fft.rfft(embedding_of(model).scale.T.ravel() ** 2).real[:n]
    truth = model.autocovariance(n)
    assert implied == pytest.approx(truth, abs=1e-9 * truth[0])


@pytest.mark.parametrize("returns", [1, 78])
def test_realised_variance_of_a_constant_volatility_is_log_chi_squared(returns):
    signal = {"name": "realised_variance", "returns": returns}
    x = hm.simulate(signal, 0.3, 20_000, sigma=1e-9, rng=1)
    mean = digamma(returns / 2) - math.log(returns / 2)
    variance = polygamma(1, returns / 2)
    for values, truth in ((x, mean), ((x - mean) ** 2, variance)):
        assert abs(values.mean() - truth) < Z * values.std() / math.sqrt(x.size)


@pytest.mark.parametrize(("H", "rate"), [(0.1, 0), (0.8, 0), (0.3, 5)])
def test_realised_variance_follows_the_log_variance(H, rate):
    """With one return, a step is that of σ·v, plus the difference of two log χ² values."""
    signal = {"name": "realised_variance", "returns": 1, "rate": rate}
    x = hm.simulate(signal, H, N, sigma=20, size=4000, rng=1)
    for lag in (1, N):
        of_v = fou_variogram(H, lag / N, rate) if rate else (lag / N) ** (2 * H)
        squares = (x[:, lag] - x[:, 0]) ** 2
        truth = 400 * of_v + np.pi**2
        assert abs(squares.mean() - truth) < Z * squares.std() / math.sqrt(len(x))


TIMES = [{"delta": 1 / 250}, {"horizon": 16}]


def horizon_of(times):
    return times.get("horizon") or N * times["delta"]


@pytest.mark.parametrize("H", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("times", TIMES, ids=str)
@pytest.mark.parametrize(
    ("name", "params"),
    [("fbm", {}), ("fou", {"rate": 5}), ("mixed", {"other": 0.3, "weight": 2})],
    ids=str,
)
def test_a_signal_in_real_time_has_its_covariance(name, params, times, H):
    variogram = VARIOGRAMS.get(name, lambda H, t: t ** (2 * H))
    at = np.array(
        [0, *(variogram(H, k * horizon_of(times) / N, **params) for k in range(1, N + 1))]
    )
    truth = toeplitz(np.diff(np.r_[at[1], at], 2) / 2)
    x = hm.simulate({"name": name, **params}, H, N, sigma=2, size=20_000, rng=1, **times)
    assert_covariance(np.diff(x), 4 * truth)


def test_a_weight_per_step_is_that_at_any_horizon():
    signal = {"name": "mixed", "other": 0.9, "weight": 2, "per_step": True}
    on_one, on_nine = (hm.simulate(signal, 0.5, N, horizon=T, rng=1) for T in (1, 9))
    assert on_nine == pytest.approx(3 * on_one)


def fou_covariance(H, times, rate):
    """Of the stationary process. Its variance is Hu and Nualart's (2010)."""
    variance = H * math.gamma(2 * H) / rate ** (2 * H)
    return variance - toeplitz([0, *(fou_variogram(H, t, rate) for t in times[1:])]) / 2


@pytest.mark.parametrize("H", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("times", TIMES, ids=str)
@pytest.mark.parametrize("rate", [0.2, 5, 100])
def test_an_fou_with_a_mean_is_stationary(rate, times, H):
    truth = 4 * kappa(H) * fou_covariance(H, np.linspace(0, horizon_of(times), N + 1), rate)
    signal = {"name": "fou", "rate": rate, "mean": -2, **times}
    x = hm.simulate(signal, H, N, sigma=2, normalization="paper", size=8000, rng=1) + 2
    # Whitened, so that a slow path's large level cannot hide a fault in its link with the steps.
    white = np.linalg.solve(np.linalg.cholesky(truth), x.T).T
    assert_covariance(white, np.eye(N + 1))
    assert np.abs(white.mean(axis=0)).max() < Z / math.sqrt(len(x))


@pytest.mark.parametrize("H", [0.001, 0.3, 0.999])
@pytest.mark.parametrize("rate", [1e-6, 1, 400, 1e9])
@pytest.mark.parametrize("n", [1, 2, 1000])
def test_the_first_value_is_solved_for_as_by_levinson(n, rate, H):
    model = built_in(read_signal({"name": "fou", "rate": rate, "mean": 0}), H, n)
    with_first = -np.diff(model.variogram(np.arange(n + 1.0))) / 2
    truth = solve_toeplitz(model.autocovariance(n), with_first)
    weights, explained = _regression_on_steps(model)
    assert weights == pytest.approx(truth, abs=1e-6 * np.abs(truth).max())
    assert explained == pytest.approx(truth @ with_first, rel=1e-9)
    assert explained < H * math.gamma(2 * H) * (n / rate) ** (2 * H)  # the whole variance


@pytest.mark.parametrize("times", TIMES, ids=str)
@pytest.mark.parametrize("params", [{}, {"rate": 5}, {"rate": 5, "mean": -9}], ids=str)
def test_realised_variance_in_real_time(params, times):
    """With one return, a value is v plus a log χ² value, whose variance is π²/2."""
    H, T = 0.3, horizon_of(times)
    signal = {"name": "realised_variance", "returns": 1, **params, **times}
    x = hm.simulate(signal, H, N, sigma=20, size=4000, rng=1)
    of_v = fou_variogram(H, T, 5) if params else T ** (2 * H)
    moments = [((x[:, N] - x[:, 0]) ** 2, 400 * of_v + np.pi**2)]
    if "mean" in params:
        centred = x[:, 0] + 9 - digamma(0.5) - math.log(2)
        moments += [(centred, 0), (centred**2, 400 * fou_covariance(H, [0], 5) + np.pi**2 / 2)]
    for values, truth in moments:
        assert abs(values.mean() - truth) < Z * values.std() / math.sqrt(len(x))


def test_realised_variance_averages_over_its_interval():
    """For a small σ, the log of a mean of e^v is the mean of v. Two σ share their returns."""
    H, returns = 0.2, 400
    signal = {"name": "realised_variance", "returns": returns}
    small, none = (hm.simulate(signal, H, 1, sigma=s, size=2000, rng=1) for s in (1e-3, 1e-12))
    squares = (np.diff(small - none)[:, 0] / 1e-3) ** 2
    contrast = np.repeat([-1, 1], returns) / returns
    # The squared returns weight that mean at random, which adds under 4/returns.
    truth = contrast @ fbm_covariance(H, np.arange(2 * returns) / returns) @ contrast
    assert abs(squares.mean() - truth) < Z * squares.std() / math.sqrt(2000) + 4 / returns

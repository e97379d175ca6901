"""The paper's estimator, equations (9) and (10), with its variants."""

import numpy as np

from hurst_mc.core.arrays import Array
from hurst_mc.estimators.calling.protocol import Batch, Fit, Status
from hurst_mc.estimators.statistics.level_interval import LevelPair, signal_in_noise, uncertainty
from hurst_mc.theory.constants import mean_energy
from hurst_mc.theory.prediction import EnergyLaw, Scenario, median_error
from hurst_mc.wavelets.energy import Energies


def fixed_level(energy: Array) -> Array:
    """Return Ĥ_{j,n} = −½ log₂(Q̂_{j+1}/Q̂_j); NaN unless both exist and are positive."""
    positive = np.where(energy > 0, energy, np.nan)
    estimates = np.full_like(positive, np.nan)
    estimates[..., :-1] = -0.5 * np.log2(positive[..., 1:] / positive[..., :-1])
    return estimates


def threshold_of(energies: Energies | EnergyLaw) -> Array:
    """Return 2^j/n, the threshold of equation (9) at each level."""
    return 2.0**energies.levels / energies.n


def select_level(energy: Array, threshold: Array) -> tuple[Array, Array]:
    """Apply equation (9): return the index of the last level up to J_n with Q̂_j ≥ its threshold.

    Where the set is empty, as the second array tells, this is the lowest level.
    """
    passes = (energy >= threshold)[:, :-1]
    last = np.where(passes, np.arange(passes.shape[1]), 0).max(axis=1)
    return last, np.count_nonzero(passes, axis=1) == 0


def _fit_at(
    batch: Batch, energy: Array, index: Array, noise: Array, is_estimated: bool = True
) -> Fit:
    """Return Ĥ_{j,n} at each replicate's level, with its interval; and σ̂, if Ĥ is in (0, 1)."""
    assert batch.energies is not None
    rows = np.arange(len(energy))
    H = fixed_level(energy)[rows, index]
    fit = Fit.of(H)
    level = batch.energies.levels[index]
    fit.level = level.astype(float)
    fit.noise_sd = np.sqrt(noise)

    with np.errstate(all="ignore"):  # where Q̂_j is 0, there is no Ĥ
        taken = (batch.energies.squares - energy) / energy[rows, index, None]
    excess = np.minimum(
        taken[rows, index], signal_in_noise(batch.wavelet, batch.energies.n, level, H)
    )
    pair = LevelPair(
        level, 4.0**-H, taken[rows, index], taken[rows, index + 1], excess * is_estimated
    )
    fit["H_se"], fit["H_low"], fit["H_high"] = uncertainty(batch.wavelet, pair, fit["H_hat"])

    inside = np.where((H > 0) & (H < 1), H, np.nan)  # σ̂ solves Proposition 3
    sigma = np.sqrt(energy[rows, index] / mean_energy(batch.wavelet, inside, 1, fit.level))
    lengthening = (batch.steps / batch.energies.n) ** inside  # if only the first values were used
    fit["sigma_hat"] = sigma * lengthening
    return fit


def from_energies(batch: Batch, a2: Array | float | None, scaled: bool = False) -> Fit:
    """Apply equation (10): Ĥ at J*, with â² in (11) unless `a2` is given."""
    energies = batch.energies
    assert energies is not None
    energy = energies.corrected(a2)
    by_level = np.broadcast_to(energies.local_variance if a2 is None else a2, energy.shape)
    noise = by_level[:, -1]  # the finest level has the most windows
    threshold = threshold_of(energies)
    if scaled:
        threshold = threshold * noise[:, None]
    index, empty = select_level(energy, threshold)
    fit = _fit_at(batch, energy, index, noise, a2 is None)
    fit.status[empty] = Status.EMPTY_SET
    return fit


def adaptive(batch: Batch) -> Fit:
    """Apply equations (9)–(11) to the letter."""
    return from_energies(batch, None)


def adaptive_known(batch: Batch) -> Fit:
    """Estimate with the true a² in place of â² (end of Section 3.2)."""
    assert batch.known_variance is not None
    return from_energies(batch, batch.known_variance())


def adaptive_scaled(batch: Batch) -> Fit:
    """Estimate with the threshold times the mean of â², which frees Ĥ from the units."""
    return from_energies(batch, None, scaled=True)


def fixed(batch: Batch, level: float) -> Fit:
    """Return Ĥ_{j,n} at the level j that the user chose."""
    assert batch.energies is not None
    energy = batch.energies.corrected()
    index = np.full(len(energy), int(level) - batch.wavelet.lowest_level)
    return _fit_at(batch, energy, index, batch.energies.local_variance[:, -1])


def predict_adaptive(scenario: Scenario, known: bool = False, scaled: bool = False) -> float:
    """Return the median error: (9) and (10), applied to the law of the energies."""
    law = EnergyLaw(scenario, estimated_noise=not known)
    unit = law.local_variance[:, None] if scaled else np.ones((1, 1))
    threshold = threshold_of(law) * unit
    levels = law.candidates(threshold)
    energy = law.draws(levels)
    index, _ = select_level(energy, threshold[:, levels])
    draws = np.arange(len(energy))
    pairs = np.array([energy[draws, index], energy[draws, index + 1]]).T  # at J* and J* + 1
    return median_error(fixed_level(pairs)[:, 0], scenario.H)


def predict_fixed(scenario: Scenario, level: float) -> float:
    """Return the median error of Ĥ_{j,n}, from the law of the energies at j and j + 1."""
    index = int(level) - scenario.wavelet.lowest_level
    pairs = EnergyLaw(scenario).draws(slice(index, index + 2))
    return median_error(fixed_level(pairs)[:, 0], scenario.H)

"""The paper's estimator, equations (9) and (10), with its two variants."""

import numpy as np

from hurst_mc.arrays import Array
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.theory.constants import mean_energy
from hurst_mc.wavelets.energy import Energies


def fixed_level(energy: Array) -> Array:
    """Ĥ_{j,n} = −½ log₂(Q̂_{j+1}/Q̂_j); NaN unless both are positive, and at the last level."""
    positive = np.where(energy > 0, energy, np.nan)
    estimates = np.full_like(positive, np.nan)
    estimates[..., :-1] = -0.5 * np.log2(positive[..., 1:] / positive[..., :-1])
    return estimates


def select_level(energy: Array, threshold: Array) -> tuple[Array, Array]:
    """Equation (9): the index of the last level up to J_n with Q̂_j ≥ its threshold.

    Where the set is empty, as the second array tells, this is the lowest level.
    """
    passes = (energy >= threshold)[:, :-1]
    return (passes * np.arange(passes.shape[1])).max(axis=1), passes.sum(axis=1) == 0


def from_energies(energies: Energies, a2: Array | float | None, scaled: bool = False) -> Fit:
    """Ĥ at J*, with â² in (11) unless `a2` is given."""
    energy, levels = energies.corrected(a2), energies.levels
    noise = np.broadcast_to(energies.local_variance if a2 is None else a2, energy.shape)[:, -1]
    threshold = 2.0**levels / energies.n * (noise[:, None] if scaled else 1)
    index, empty = select_level(energy, threshold)
    rows = np.arange(len(energy))

    fit = Fit.empty(len(energy))
    fit.H = fixed_level(energy)[rows, index]  # equation (10)
    fit.level, fit.noise_sd = levels[index].astype(float), np.sqrt(noise)
    fit.status[np.isnan(fit.H)] = Status.NONPOSITIVE_ENERGY
    fit.status[empty] = Status.EMPTY_SET
    # σ̂ solves Proposition 3 at J*, which has a meaning only for Ĥ in (0, 1).
    inside = np.where((fit.H > 0) & (fit.H < 1), fit.H, np.nan)
    fit.sigma = np.sqrt(energy[rows, index] / mean_energy(energies.wavelet, inside, 1, fit.level))
    return fit


def adaptive(batch: Batch) -> Fit:
    """Equations (9)–(11) to the letter."""
    assert batch.energies is not None
    return from_energies(batch.energies, None)


def adaptive_known(batch: Batch) -> Fit:
    """With the true a² in place of â² (end of Section 3.2)."""
    assert batch.energies is not None and batch.known_variance is not None
    return from_energies(batch.energies, batch.known_variance)


def adaptive_scaled(batch: Batch) -> Fit:
    """With the threshold times the mean of â², which frees Ĥ from the data's units."""
    assert batch.energies is not None
    return from_energies(batch.energies, None, scaled=True)

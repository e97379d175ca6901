"""H from one series, with notes on whatever should make a user doubt it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hurst_mc import checks
from hurst_mc.arrays import Array
from hurst_mc.errors import InputError
from hurst_mc.estimators import adaptive
from hurst_mc.estimators.likelihood import as_fit
from hurst_mc.estimators.protocol import Batch, Fit, Status
from hurst_mc.estimators.registry import ESTIMATORS, read_estimator, run_user
from hurst_mc.estimators.whittle import layout_for
from hurst_mc.model.covariance import NORMALIZATIONS, end_variance
from hurst_mc.parts import Part
from hurst_mc.readers.times import about_times
from hurst_mc.series import notes
from hurst_mc.series.values import standardise, times_of
from hurst_mc.theory import Z_95
from hurst_mc.wavelets.basis import Wavelet, read_wavelet
from hurst_mc.wavelets.energy import energies_of_samples

_FEWEST = 32
_LITERAL = ("adaptive", "adaptive_known")
_STATUS_NOTES = {
    Status.EMPTY_SET: "no level passes the threshold of equation (9), so the lowest is used",
    Status.NONPOSITIVE_ENERGY: "H is undefined: an energy is not positive once noise is taken off",
    Status.NOT_CONVERGED: "the likelihood is too flat for the fit to converge",
}


@dataclass(frozen=True, repr=False)
class Estimate:
    """NaN marks a number that there is none of, and `status` and `notes` say why.

    `sigma` takes the series to span [0, 1]. `ci` is the 95% interval, and `level` the paper's J*.
    """

    H: float
    se: float
    ci: tuple[float, float]
    sigma: float
    noise_sd: float
    level: int | None
    status: str
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        H = "undefined"
        if math.isfinite(self.H):
            places = max(3, 1 - math.floor(math.log10(self.se))) if 0 < self.se < math.inf else 3
            H, se, low, high = (f"{x:.{places}f}" for x in (self.H, self.se, *self.ci))
            H += (
                f"  (95% interval {low} to {high}, s.e. {se})"
                if self.se >= 0
                else "  (no interval)"
            )
        sigma, noise = (f"{x:.4g}" if x >= 0 else "undefined" for x in (self.sigma, self.noise_sd))
        rows = [("H", H), ("sigma", sigma), ("noise sd", noise)]
        rows += [] if self.level is None else [("level J*", str(self.level))]
        rows += [("status", self.status), *(("note", note) for note in self.notes)]
        return "\n".join(f"{name:<10}{value}" for name, value in rows)


def as_path(values: Array, kind: str) -> Array:
    if checks.choice("kind", kind, ("path", "increments")) == "path":
        return values
    return np.r_[0, np.cumsum(values - values.mean())]


def estimate(
    y: Any,
    estimator: Any = "whittle",
    *,
    kind: str = "path",
    noise_sd: float | None = None,
    **options: Any,
) -> Estimate:
    """Estimate H from evenly spaced values of σ·fBm plus white noise.

    `kind="increments"` takes the steps of such a path, with an unknown mean. `noise_sd` is the
    noise level of the path: None if unknown, 0 if there is no noise. The options are `wavelet`
    ("db2") and the `normalization` of σ ("unit"); any others go to a user's own estimator,
    which is given the centred path.
    """
    wavelet = read_wavelet(options.pop("wavelet", "db2"))
    normalization = options.pop("normalization", "unit")
    checks.choice("normalization", normalization, NORMALIZATIONS)
    if isinstance(estimator, str) and estimator in ESTIMATORS:
        checks.known_keys("option", options, ("wavelet", "normalization"))
    part = read_estimator({"name": estimator, **options})
    if noise_sd is not None:
        noise_sd = checks.non_negative("noise_sd", noise_sd)
    elif part.name == "adaptive_known":
        raise InputError("adaptive_known needs the noise level; give noise_sd (--noise-sd)")

    uses_wavelet = part.name.startswith(("adaptive", "wavelet")) and not part.user
    data = standardise(y, wavelet.smallest_n if uses_wavelet else _FEWEST, part.label)
    path, known = as_path(data.values, kind), None if noise_sd is None else noise_sd / data.scale
    if known is not None and known > 10 * np.ptp(path):
        raise InputError(f"noise_sd={noise_sd:g} is far above the series' range; use its units")
    times = times_of(y)
    found = [*notes.about_values(data.values), *([] if times is None else about_times(times))]

    # Whatever the estimator, Whittle's fit tells whether the model suits the data.
    layout = layout_for(path.size, kind == "increments")
    coefficients = layout.transform(path)
    model = layout.maximise(coefficients, known)
    free = layout.maximise(coefficients, None) if known else model
    if model is None or free is None:
        raise InputError("the series is constant but for its last value, so it has no H")

    if part.name == "whittle":
        fit, scale = as_fit([model], path.size - 1), data.scale
    else:
        fit, scale = _other(part, path, known, data.scale, wavelet, found)
    H, se, status = float(fit.H[0]), float(fit.se[0]), Status(fit.status[0])
    found += [*fit.messages.values(), *([_STATUS_NOTES[status]] if status in _STATUS_NOTES else [])]
    if free.evidence < notes.WHITE_EVIDENCE:
        found.append(notes.NO_SIGNAL[kind])
        status = Status.NO_SIGNAL
        if not part.name.startswith("adaptive"):  # the paper's value is reported as it is
            H = se = math.nan
    else:
        found += notes.about_interval(H, se)
        found += notes.about_model(model, layout.table.counts, kind, known is not None)
        if part.name == "variations" and known is None and abs(H - model.H) > 3 * se:
            found.append(
                f"variations ignores noise; with noise fitted, whittle gives {model.H:.3f}"
            )

    sigma = math.nan
    if 0 < H < 1:
        sigma = float(fit.sigma[0]) * scale / math.sqrt(end_variance(H, 1, normalization))
    low, high = np.clip(
        [H - Z_95 * se, H + Z_95 * se], *((0, 1) if 0 < H < 1 else (-np.inf, np.inf))
    )
    return Estimate(
        H=H,
        se=se,
        ci=(float(low), float(high)),
        sigma=sigma,
        noise_sd=float(fit.noise_sd[0]) * scale if noise_sd is None else noise_sd,
        level=None if np.isnan(fit.level[0]) else int(fit.level[0]),
        status=status.name.lower(),
        notes=tuple(found),
    )


def _other(
    part: Part, path: Array, known: float | None, scale: float, wavelet: Wavelet, found: list[str]
) -> tuple[Fit, float]:
    """Any estimator but Whittle's: its fit, and the unit that the fit is in. Adds to `found`."""
    if part.name in _LITERAL or part.user:
        # These see the data's own units, as far as their squares stay finite.
        factor = min(max(scale, 1e-100), 1e100)
        path, known, scale = path * factor, known and known * factor, scale / factor
    batch = Batch(wavelet, samples=path[None])
    if part.user:
        return run_user(part, batch), scale
    if not part.name.startswith("adaptive"):
        told = None if known is None else np.array([known])
        return ESTIMATORS[part.name].function(replace(batch, noise_sd=told)), scale

    n = 1 << (path.size.bit_length() - 1)
    if path.size > n + 1:
        found.append(f"the first {n} values are used; the last {path.size - n} are left out")
    energies = energies_of_samples(path[None], n, wavelet)[0]
    fit = adaptive.from_energies(energies, known and known**2, part.name == "adaptive_scaled")
    fit.sigma *= ((path.size - 1) / n) ** np.clip(fit.H, 0, 1)
    noise = float(fit.noise_sd[0]) * scale
    if part.name in _LITERAL and not 0.5 <= noise <= 2:
        found.append(
            f"{part.name} assumes a noise level near 1, not {noise:.3g}, so H depends on "
            "the data's units; adaptive_scaled and whittle do not"
        )
    return fit, scale

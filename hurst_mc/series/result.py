"""What `estimate` gives."""

import math
from dataclasses import dataclass, field

Range = tuple[float, float]
NO_RANGE = (math.nan, math.nan)


@dataclass(frozen=True, repr=False)
class Estimate:
    """What `estimate` returns. Print it to see its numbers and notes.

    A number that could not be estimated is NaN, and `status` and `notes` say why.

    Attributes
    ----------
    H, se, ci
        The estimate, its standard error and its 95% interval.
    sigma, sigma_ci
        σ for one unit of time, if `estimate` is given the sampling step as `delta`, such as
        `delta=1/250`. Otherwise the series is taken to span [0, 1]; for pooled tracks, the longest.
    noise_sd, noise_sd_ci
        The noise level, in the data's units.
    estimands
        Any further estimates by name, such as the `rate` and the `mean` of `fou_moments`.
    level
        The paper's J*, for an estimator that has one.
    status, notes
        Read the notes: they say when the model does not suit the data.

    Examples
    --------
    >>> estimate(fbm(0.7, 1000, rng=1)).status
    'ok'
    """

    H: float
    se: float
    ci: Range
    sigma: float
    noise_sd: float
    level: int | None
    status: str
    notes: tuple[str, ...]
    sigma_ci: Range = NO_RANGE
    noise_sd_ci: Range = NO_RANGE
    estimands: dict[str, float] = field(default_factory=dict, hash=False)

    def __repr__(self) -> str:
        rows = [
            ("H", _H_text(self.H, self.se, self.ci)),
            ("sigma", _scale_text(self.sigma, self.sigma_ci)),
            ("noise sd", _scale_text(self.noise_sd, self.noise_sd_ci)),
        ]
        for name, value in self.estimands.items():
            rows.append((name, f"{value:.4g}" if math.isfinite(value) else "undefined"))
        if self.level is not None:
            rows.append(("level J*", str(self.level)))
        rows.append(("status", self.status))
        rows += [("note", note) for note in self.notes]
        return "\n".join(f"{name:<10}{text}" for name, text in rows)


def _H_text(H: float, se: float, interval: Range) -> str:
    """Write Ĥ and its interval to three decimals, or as many as show two digits of the error."""
    if not math.isfinite(H):
        return "undefined"
    if not se >= 0:
        return f"{H:.3f}  (no interval)"
    decimals = 3
    if 0 < se < math.inf:
        decimals = max(decimals, 1 - math.floor(math.log10(se)))
    low, high = interval
    form = f".{decimals}f"
    return f"{H:{form}}  (95% interval {low:{form}} to {high:{form}}, s.e. {se:{form}})"


def _scale_text(value: float, interval: Range) -> str:
    """Write σ̂ or the noise level with its interval, to the digits that this supports."""
    if not value >= 0:
        return "undefined"
    low, high = interval
    if not high > low:
        return f"{value:.3g}"
    width = high - low
    relative_width = width / value if width < value else 1
    digits = max(2, 1 + math.ceil(-math.log10(relative_width)))
    form = f".{digits}g"
    return f"{value:{form}}  (95% interval {low:{form}} to {high:{form}})"

"""A cell's true values: what estimates are held against, and what an estimator may be given."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from hurst_mc.model.signals.interface import TIME_KEYS


def true_values(
    parameters: Mapping[str, Any], H: Any, sigma: Any, n: Any, noise_sd: Any
) -> dict[str, Any]:
    """Return them by name, for a signal with these `parameters`. The rest are numbers or arrays.

    A user's signal with a parameter such as `delta` or `noise_sd` knows best what that is.
    """
    times: dict[str, Any] = {
        x: parameters[x] for x in TIME_KEYS if isinstance(parameters.get(x), Real)
    }
    times.setdefault("horizon", times["delta"] * n if "delta" in times else 1.0)
    times.setdefault("delta", times["horizon"] / n)
    return {"noise_sd": noise_sd, **parameters, **times, "H": H, "sigma": sigma}

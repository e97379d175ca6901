"""A cell's true values: what estimates are held against, and what an estimator may be given."""

from collections.abc import Mapping
from typing import Any


def true_values(
    parameters: Mapping[str, Any], H: Any, sigma: Any, n: Any, noise_sd: Any
) -> dict[str, Any]:
    """By name, for a signal with these `parameters`. The other arguments are numbers or arrays.

    A user's signal with a parameter such as `delta` or `noise_sd` knows best what that is.
    """
    of_sampling = {"noise_sd": noise_sd, "delta": 1 / n, "horizon": 1.0}
    return {**of_sampling, **parameters, "H": H, "sigma": sigma}

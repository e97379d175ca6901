"""An estimator for conf/config.yaml. A launcher's jobs can import it, unlike the script itself."""

import numpy as np


def second_differences(y: np.ndarray, lags: list[int]) -> float:
    """Half the slope of the log of their mean square, against the log of the lag."""
    squares = [np.mean((y[2 * lag :] - 2 * y[lag:-lag] + y[: -2 * lag]) ** 2) for lag in lags]
    return float(np.polyfit(np.log(lags), np.log(squares), 1)[0] / 2)

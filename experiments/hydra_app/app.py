"""A study from a Hydra program of your own.

python app.py
python app.py +experiment=heavy
python app.py -m seed=1,2 hydra/launcher=joblib
"""

import hydra
import numpy as np
from omegaconf import DictConfig

import hurst_mc as hm


def second_differences(y: np.ndarray, lags: list[int]) -> float:
    """Half the slope of the log of their mean square, against the log of the lag."""
    squares = [np.mean((y[2 * lag :] - 2 * y[lag:-lag] + y[: -2 * lag]) ** 2) for lag in lags]
    return float(np.polyfit(np.log(lags), np.log(squares), 1)[0] / 2)


@hydra.main(config_path="conf", config_name="config", version_base="1.3")
def main(cfg: DictConfig) -> None:
    results = hm.run_study(cfg)
    print(hm.table(results, measures="rmse"))


if __name__ == "__main__":
    main()

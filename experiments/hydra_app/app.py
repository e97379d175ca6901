"""A study from a Hydra program of your own.

python app.py
python app.py +experiment=heavy
python app.py -m seed=1,2 hydra/launcher=joblib
"""

import hydra
from omegaconf import DictConfig

import hurst_mc as hm


@hydra.main(config_path="conf", config_name="config", version_base="1.3")
def main(cfg: DictConfig) -> None:
    results = hm.run_study(cfg)
    print(hm.table(results, measures="rmse"))


if __name__ == "__main__":
    main()

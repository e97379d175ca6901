"""The studies whose numbers and texts are pinned. They go through the public interface.

`python tests/golden/recipe.py` writes each golden file that is missing. The numbers in
`numbers/` are those of the release that first had their parts, but for the corrections and the
added intervals that docs/upgrading.md names: if a test of them fails, mend the code. To change a
text on purpose, delete its file in `texts/`, run this, and read the difference.
"""

import contextlib
import io
import json
import math
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import hurst_mc as hm
from hurst_mc.cli.main import main
from hurst_mc.runner import plan

HERE = Path(__file__).resolve().parent
OWN_LAW = {"name": f"{HERE}/own.py:triangular", "assumption_a": True}
OWN_AMPLITUDE = {"name": f"{HERE}/own.py:slope", "height": 0.2, "assumption_a": True}
OWN_ESTIMATOR = {"name": f"{HERE}/own.py:ratio", "input": "increments", "grid": {"lag": [2, 4]}}
LAWS = [
    "gaussian",
    "uniform",
    "laplace",
    {"name": "student_t", "df": 9},
    "rademacher",
    "exponential",
    "martingale",
    {"name": "ar1", "phi": -0.3},
    OWN_LAW,
]
AMPLITUDES = [
    0,
    0.05,
    "sine",
    {"name": "tanh", "scale": 0.1},
    {"name": "bump", "decay": 0.25},
    {"name": "per_step", "scale": 2},
    OWN_AMPLITUDE,
]
WITHOUT_SAMPLES = [
    "adaptive",
    "adaptive_known",
    "adaptive_scaled",
    {"name": "fixed", "level": 4},
    "wavelet_ml",
    {"name": "wavelet_ml", "noise_sd": "known"},
]
WITH_SAMPLES = [
    "whittle",
    {"name": "whittle", "noise_sd": "known"},
    "exact",
    {"name": "exact", "noise_sd": "known"},
    "variations",
    "dfa",
    "rescaled_range",
    "variogram",
    "local_whittle",
    OWN_ESTIMATOR,
]
STUDIES = {
    "path_estimators": {
        "H": [0.2, 0.8],
        "n": [100, 300],
        "amplitude": AMPLITUDES,
        "estimators": WITHOUT_SAMPLES + WITH_SAMPLES,
        "normalization": "unit",
    },
    "path_laws": {
        "H": 0.6,
        "sigma": [1, 3],
        "n": 2**11,
        "noise": LAWS,
        "amplitude": [0.1, "sine"],
        "estimators": ["adaptive", "whittle"],
        "wavelet": "db3",
    },
    "coefficient_amplitudes": {
        "H": [0.4, 0.95],
        "n": [2**10, 2**23],
        "noise": ["gaussian", "laplace"],
        "amplitude": AMPLITUDES,
        "estimators": WITHOUT_SAMPLES,
        "engine": "coefficients",
    },
    "coefficient_laws": {
        "H": 0.7,
        "sigma": [1, 3],
        "n": 2**26,
        "noise": LAWS,
        "amplitude": [1, "sine"],
        "estimators": ["adaptive", "adaptive_known", "wavelet_ml"],
        "wavelet": "sym4",
        "engine": "fast",
    },
    "path_signals": {
        "signal": [
            "fbm",
            {"name": "fou", "rate": [1, 500]},
            {"name": "arfima", "ar": 0.5, "ma": -0.2, "start": ["stationary", "zero"]},
            {"name": "mixed", "weight": 0.3, "per_step": [False, True]},
            {"name": "realised_variance", "returns": 5, "rate": [0, 2]},
            {"name": f"{HERE}/own.py:walk", "output": "increments"},
        ],
        "H": [0.2, 0.8],
        "sigma": [1, 2],
        "n": 200,
        "noise": ["gaussian", "log_chi2"],
        "amplitude": [0, 0.02],
        "estimators": [
            "gph",
            "higuchi",
            {"name": "local_whittle", "m": 20},
            {"name": "whittle", "trend": True, "averaged": True},
        ],
        "normalization": "paper",
    },
    "coefficient_signals": {
        "signal": [{"name": "fou", "rate": 10}, {"name": "mixed", "weight": 0.1}],
        "H": [0.3, 0.8],
        "n": 2**23,
        "noise": ["gaussian", "log_chi2"],
        "amplitude": [0.01, "sine"],
        "estimators": ["adaptive", "wavelet_ml"],
        "engine": "coefficients",
    },
    "real_time": {
        "signal": [
            {"name": "fbm", "delta": "1/52"},
            {"name": "fou", "rate": 5, "mean": -2, "horizon": 4},
            {"name": "mixed", "weight": 0.3, "horizon": 0.1},
            {"name": "realised_variance", "returns": 5, "rate": 2, "mean": 1, "delta": 0.004},
        ],
        "H": [0.2, 0.8],
        "n": 200,
        "amplitude": [0, {"name": "tanh", "scale": 0.02}],
        "estimators": ["fou_moments", "adaptive_scaled", {"name": "whittle", "noise_sd": 0.02}],
        "normalization": "unit",
    },
    "preaveraged": {
        "H": [0.2, 0.8],
        "n": [100, 5000],
        "amplitude": [0, 0.02, {"name": "tanh", "scale": 0.1}],
        "estimators": ["preaveraged"],
        "normalization": "unit",
    },
}
# For the texts: one study of rates, and one that compares estimators under awkward labels.
RATES = {
    "H": [0.6, 0.9],
    "n": [2**N for N in range(12, 29, 2)],
    "noise": ["gaussian", "ar1"],
    "estimators": ["adaptive", "wavelet_ml"],
    "engine": "coefficients",
    "replicates": 60,
}
COMPARISON = {
    "H": [0.3, 0.7],
    "n": [300, 1024],
    "noise": {"name": "laplace", "label": "=a_b & <c> 5% σ"},
    "amplitude": [0.02, OWN_AMPLITUDE],
    "estimators": ["adaptive", "whittle", OWN_ESTIMATOR],
    "replicates": 30,
}
PIVOTS = {
    "rates": {"rows": ["H", "noise"], "columns": "estimator", "measures": ["slope", "verdict"]},
    "comparison": {
        "rows": "estimator",
        "columns": ["H", "n"],
        "measures": ["bias", "rmse_ratio"],
        "baseline": "whittle",
    },
}


def numbers(name):
    """Every variable and label of a study's results."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*will not run")
        ds = hm.run_study(**STUDIES[name], replicates=3, seed=2007, jobs=1, progress=False)
    arrays = {str(key): ds[key].values for key in ds.variables}
    return {key: x.astype(str) if x.dtype.kind in "OT" else x for key, x in arrays.items()}


def _printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(list(words)) == 0
    return out.getvalue()


# On a busy machine, a chunk would otherwise be saved in pieces, under other names.
@mock.patch.multiple(plan, _LEAST_PATIENCE=math.inf, _MOST_PATIENCE=math.inf)
def texts(name):
    """By file name: what the commands print of a study, its tables, and what its folder holds."""
    config = {"rates": RATES, "comparison": COMPARISON}[name]
    with tempfile.TemporaryDirectory() as place, contextlib.chdir(place):
        Path("golden.yaml").write_text(json.dumps(config))
        found = {"run.txt": _printed("run", "golden.yaml", "jobs=1", "progress=false", "out=a")}
        found["status.txt"] = _printed("status", "a")
        found["study.json"] = _without_curves(Path("a/study.json").read_text())
        found["checkpoints.txt"] = "".join(
            f"{x.name}\n" for x in sorted(Path("a/chunks").iterdir())
        )
        for path in Path("a/tables").iterdir():
            found[path.name] = path.read_text(encoding="utf-8")
        pivot = hm.table(hm.open_results("a"), **PIVOTS[name])
    found["pivot.txt"] = f"{pivot}\n"
    found["pivot.csv"] = pivot.to_csv()
    found["pivot.md"] = pivot.to_markdown()
    found["pivot.tex"] = pivot.to_latex()
    found["pivot.html"] = pivot._repr_html_()
    return {f"{name}-{file}": text.replace(f"{HERE}/", "") for file, text in found.items()}


def _without_curves(manifest_text):
    """A tabulated a(·) has 2,049 values, which the golden numbers hold as `amplitude_spec`."""
    manifest = json.loads(manifest_text)
    for amplitude in manifest["parts"]["amplitude"].values():
        if amplitude["curve"]:
            amplitude["curve"] = len(amplitude["curve"])
    return json.dumps(manifest, indent=1, sort_keys=True) + "\n"


def write_missing():
    for folder in ("numbers", "texts"):
        (HERE / folder).mkdir(exist_ok=True)
    for name in STUDIES:
        path = HERE / "numbers" / f"{name}.npz"
        if not path.exists():
            np.savez_compressed(path, **numbers(name))
    for name in PIVOTS:
        for file, text in texts(name).items():
            path = HERE / "texts" / file
            if not path.exists():
                path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write_missing()

"""The commands `estimate` and `simulate`."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import Z, public_data

import hurst_mc as hm

X = hm.fbm(0.5, 400, rng=1)


@pytest.mark.parametrize(
    ("name", "flags", "low", "high"),
    [
        ("nile_minima.csv", "--kind increments --noise-sd 0", 0.825, 0.845),
        ("spx_log_realized_vol.csv", "", 0.16, 0.20),
        ("spx_log_realized_vol.csv", "--noise-sd 0", 0.09, 0.13),
        ("sp500_close.csv", "--log --noise-sd 0", 0.552, 0.572),
    ],
)
def test_public_data(cli, name, flags, low, high):
    printed = cli("estimate", public_data(name), "--json", *flags.split()).out
    assert low < json.loads(printed)["H"] < high


def test_simulate_then_estimate(cli, refused, tmp_path):
    assert cli("simulate", "y.csv", "--H", "0.4", "--n", "5000").status == 0
    found = json.loads(cli("estimate", "y.csv", "--json", "--plot", "e.pdf").out)
    assert " ".join(found) == "H se ci sigma noise_sd level status notes sigma_ci noise_sd_ci"
    assert abs(found["H"] - 0.4) < Z * found["se"]
    assert (tmp_path / "e.pdf").read_bytes()[:4] == b"%PDF"
    papers = json.loads(cli("estimate", "y.csv", "--json", "--estimator", "adaptive").out)
    assert papers["se"] is None
    assert "exists" in refused("simulate", "y.csv")


@pytest.mark.parametrize(
    ("y", "argument", "flag"),
    [
        (np.diff(X), 'use kind="increments"', "use --kind increments"),
        (X + np.linspace(0, 20, X.size), "use trend=True", "use --trend"),
        ((X[1:] + X[:-1]) / 2, "use averaged=True", "use --averaged"),
    ],
)
def test_a_note_spells_an_option_as_its_reader_would(cli, y, argument, flag):
    from_python = "\n".join(hm.estimate(y).notes)
    assert argument in from_python
    np.savetxt("y.txt", y)
    printed = cli("estimate", "y.txt").out
    assert flag in printed
    assert argument not in printed


def test_simulate_draws_any_signal(cli, refused):
    flags = ["--signal", "{name:arfima,ar:0.8}", "--H", "0.5", "--n", "4000", "--amplitude", "0"]
    assert cli("simulate", "y.csv", *flags).status == 0
    steps = np.diff(pd.read_csv("y.csv", comment="#")["y"])
    se = np.sqrt((1 - 0.8**2) / 4000)  # of an AR(1) process's first autocorrelation
    assert np.corrcoef(steps[1:], steps[:-1])[0, 1] == pytest.approx(0.8, abs=Z * se)
    assert "did you mean fou" in refused("simulate", "--signal", "fuo")

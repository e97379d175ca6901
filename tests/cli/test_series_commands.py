"""The commands `estimate` and `simulate`."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import Z, public_data

import hurst_mc as hm
from hurst_mc.cli import series_commands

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
    assert papers["se"] > found["se"] and papers["ci"][0] <= papers["H"] <= papers["ci"][1]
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


def coded(code):
    return np.where(np.isin(np.arange(X.size), [100, 200]), code, X + 10)


@pytest.mark.parametrize(
    ("y", "flags"),
    [
        (np.diff(hm.fbm(0.8, 400, rng=1)), "--noise-sd 0"),
        (X + np.linspace(0, 20, X.size), "--estimator dfa"),
        ((X[1:] + X[:-1]) / 2, ""),
        (coded(-999), "--estimator dfa"),
        (coded(-1e30), ""),
        (coded(np.float32(-99.99)), ""),
        (coded(9.969209968386869e36), "--log"),
        (coded(1234.56789012), "--log"),
    ],
)
def test_pasted_advice_gives_the_H_that_it_promises(cli, y, flags):
    np.savetxt("y.txt", y)
    command = ["estimate", "y.txt", "--json", *flags.split()]
    notes = "\n".join(json.loads(cli(*command).out)["notes"])
    advice, H = re.search(r"use (--.*), which gives H = (0\.\d+)", notes).groups()
    followed = json.loads(cli(*command, *shlex.split(advice)).out)
    assert followed["H"] == pytest.approx(float(H), abs=0.001)


@pytest.mark.parametrize("y", [np.diff(hm.fbm(0.8, 400, rng=1)), X + np.linspace(0, 20, X.size)])
def test_advice_in_python_is_python(y):
    notes = "\n".join(hm.estimate(y, "dfa").notes)
    advice, H = re.search(r"use (\w+=.*), which gives H = (0\.\d+)", notes).groups()
    followed = eval(f"hm.estimate(y, {advice})")
    assert pytest.approx(float(H), abs=0.001) == followed.H


@pytest.mark.parametrize("name", ["my track's [id]", "-x", "none", "x"])
def test_an_advised_column_can_be_pasted_whatever_its_name(cli, refused, name):
    frame = pd.DataFrame(np.c_[np.repeat([1, 2], 40), np.r_[X[:40], X[:40] + 9], X[:80]])
    frame.to_csv("y.csv", header=[name, "y", "x"], index=False)
    command = ["estimate", "y.csv", "--column", "y"]
    (advice,) = re.findall(r"pool them with (.*), and add", refused(*command))
    assert "2 tracks" in cli(*command, *shlex.split(advice)).out


@pytest.mark.parametrize(
    ("flags", "flag"),
    [
        ("--wavelet db3", "--wavelet"),
        ("--estimator dfa --noise-sd 0.1", "--noise-sd"),
        ("--missing -999", "--missing -999"),
        ("--decimal ,", "--decimal"),
        ("--kind increments --kind path", "--kind increments"),
        ("--noise-sd 0.5 --noise-sd 0", "--noise-sd 0.5"),
    ],
)
def test_a_flag_with_nothing_to_act_on_is_named(cli, flags, flag):
    np.save("y.npy", X)
    assert f"{flag} has no effect" in cli("estimate", "y.npy", *flags.split()).out


def test_each_does_not_turn_the_plot_off(cli, monkeypatch):
    drawn = []
    monkeypatch.setattr(series_commands, "_draw", lambda image, *_: drawn.append(image.name))
    np.save("y.npy", X)
    assert cli("estimate", "y.npy", "--each", "--plot", "e.png").status == 0
    assert drawn == ["e.png"]


def test_simulate_draws_any_signal(cli, refused):
    flags = ["--signal", "{name:arfima,ar:0.8}", "--H", "0.5", "--n", "4000", "--amplitude", "0"]
    assert cli("simulate", "y.csv", *flags).status == 0
    steps = np.diff(pd.read_csv("y.csv", comment="#")["y"])
    se = np.sqrt((1 - 0.8**2) / 4000)  # of an AR(1) process's first autocorrelation
    assert np.corrcoef(steps[1:], steps[:-1])[0, 1] == pytest.approx(0.8, abs=Z * se)
    assert "did you mean fou" in refused("simulate", "--signal", "fuo")


def test_real_time_from_simulate_to_estimate(cli, refused):
    signal = "{name:fou,rate:5,mean:-2}"
    cli("simulate", "x.csv", "--signal", signal, "--horizon", 8, "--n", 2000, "--amplitude", 0)
    y = hm.simulate({"name": "fou", "rate": 5, "mean": -2}, 0.75, 2000, horizon=8, rng=0)
    expected = hm.estimate(y, "fou_moments", delta=0.004)
    words = ["estimate", "x.csv", "--estimator", "fou_moments", "--json", "--delta"]
    found = json.loads(cli(*words, "1/250").out)
    assert (found["sigma"], found["rate"]) == (expected.sigma, expected.estimands["rate"])
    assert "delta=daily cannot be read" in refused(*words, "daily")
    assert "--delta has no effect on H" in cli("estimate", "x.csv", "--each", "--delta", 1).out
    assert "give it once" in refused("simulate", "--signal", "{name:fbm,delta:1}", "--delta", 2)


@pytest.mark.parametrize("estimator", ["variations", "mine.py:f"])
def test_the_fitted_signal_of_a_figure_allows_for_delta(cli, tmp_path, monkeypatch, estimator):
    (tmp_path / "mine.py").write_text("def f(y, delta): return {'H': 0.7, 'sigma': 1.0}")
    cli("simulate", "x.csv", "--H", 0.7, "--n", 4000, "--delta", "1/250", "--amplitude", 0)
    figures = []
    monkeypatch.setattr("hurst_mc.report.figures.style.save", lambda x, *_: figures.append(x))
    cli("estimate", "x.csv", "--estimator", estimator, "--delta", "1/250", "--plot")
    data, *_, fitted = (line.get_ydata()[0] for line in figures[0].axes[0].lines)
    assert fitted == pytest.approx(data, rel=0.1)  # 4,000 terms give the first point to 2%

"""A ~ stands for the home folder in every path that a user gives."""

from pathlib import Path

import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.core.paths import user_path


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    yield tmp_path / "home"
    assert not (tmp_path / "~").exists()


def test_a_name_that_is_no_home_stays():
    assert user_path("~draft.png") == Path("~draft.png")


def test_a_simulated_series_is_not_overwritten(home, cli, refused):
    assert cli("simulate", "~/y.csv", "--n", 64).status == 0
    assert (home / "y.csv").exists()
    assert "exists" in refused("simulate", "~/y.csv", "--n", 64)


@pytest.mark.system
def test_results_tables_and_figures(home, cli):
    study(H=0.6, n=64, estimators="dfa", out="~/run")
    ds = hm.open_results("~/run")
    hm.plot_measure(ds, save="~/figure.png")
    hm.table(ds).to_csv("~/table.csv")
    hm.write_report("~/run", "~/report")
    cli("simulate", "~/y.csv", "--n", 64)
    cli("estimate", "~/y.csv", "--plot", "~/y.png")
    written = {path.name for path in home.iterdir()}
    assert written == {"run", "figure.png", "table.csv", "report", "y.csv", "y.png"}

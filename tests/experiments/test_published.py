import numpy as np
import pytest
from helpers import study

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, rescaled


def test_the_rule_counts_both_errors_and_the_rounding():
    assert Comparison("x", "0.1000000", 0.03, Estimate(0.24, 0.04)).z == pytest.approx(2.8)
    assert not Comparison("x", "0.1000000", 0.03, Estimate(0.26, 0.04)).agrees
    assert not Comparison("x", "0.1", 0.03, Estimate(np.nan, 0.04)).agrees
    assert Comparison("x", "0.10", 0, Estimate(0.104, 0)).agrees
    assert not Comparison("x", "0.100", 0, Estimate(0.104, 0)).agrees


def test_fewer_replicates_give_a_larger_standard_error():
    assert rescaled(Estimate(1, 0.1), study(replicates=8), 2) == pytest.approx(0.2)


def test_a_shipped_study_finds_its_own_files_and_an_override_finds_the_users(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cont_das.py").write_text("def roughness(y, blocks=0):\n    return 7\n")
    grid = {"H": 0.3, "replicates": 2, "progress": False}
    assert (abs(hm.run_study("cont_das", **grid)["H_hat"] - 0.3) < 0.03).all()
    assert (
        hm.run_study("cont_das", **grid, estimators="cont_das.py:roughness")["H_hat"] == 7
    ).all()

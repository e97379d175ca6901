"""Which figures and panels a report gets."""

import numpy as np
import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.report.figures.gallery import exhibits
from hurst_mc.report.selection import View


@pytest.mark.system
def test_a_large_grid_shows_every_cell_and_every_law():
    laws = ["gaussian", "uniform", "laplace", "exponential", "martingale"]
    ds = study(H=np.linspace(0.55, 0.9, 8), noise=laws, n=[64, 128], sigma=[9, 99], replicates=2)
    figures = exhibits(View.of(ds), rates=True)

    overview = next(figures)
    assert overview.figure.axes[0].collections[0].get_array().size == 160

    rate = next(figures)
    panels = rate.figure.axes
    assert len(panels) == 8  # one for each H
    assert "8 of 80 panels" in rate.caption
    for law in laws:
        assert any(law in ax.get_title() for ax in panels)
    assert len({ax.get_ylim() for ax in panels}) == 1
    assert "approximate" not in rate.caption


@pytest.mark.system
def test_with_one_n_the_report_leads_with_the_measures_against_H(cli, tmp_path):
    grid = ["H=range(0.1,1,0.2)", "n=128", "amplitude=0", "estimators=[gph,higuchi]"]
    out = cli("run", *grid, "replicates=5", "out=a").out
    assert " SD " in out and "slope" not in out.lower() and "verdict" not in out
    assert not (tmp_path / "a" / "figures" / "rate.png").exists()
    assert "Verdicts" not in (tmp_path / "a" / "report.html").read_text(encoding="utf-8")

    bias = next(exhibits(View.of(hm.open_results("a")), rates=False))
    assert bias.name == "bias"
    assert [ax.get_xlabel() for ax in bias.figure.axes] == ["$H$"]


def test_the_error_law_is_scaled_by_the_rate_of_its_own_noise():
    ds = study(H=0.7, n=[256, 4096], amplitude=[0, 1], estimators="variations", replicates=20)
    for amplitude, exponent in (("0", 0.5), ("1", 1 / 4.8)):
        ax = hm.plot_error_law(ds, amplitude=amplitude)
        errors = abs(ds["H_hat"].sel(amplitude=amplitude, n=4096) - 0.7)
        largest = errors.max().item() * 4096**exponent
        assert any(np.isclose(line.get_xdata(), largest).any() for line in ax.lines)

"""Which figures and panels a report gets."""

import numpy as np
from helpers import study

from hurst_mc.report.figures.gallery import exhibits
from hurst_mc.report.selection import View


def test_a_large_grid_shows_every_cell_and_every_law():
    laws = ["gaussian", "uniform", "laplace", "exponential", "martingale"]
    ds = study(H=np.linspace(0.55, 0.9, 8), noise=laws, n=[64, 128], sigma=[9, 99], replicates=2)
    figures = exhibits(View.of(ds), rates=True)

    overview = next(figures)
    assert overview.figure.axes[0].collections[0].get_array().size == 160

    rate = next(figures)
    panels = rate.figure.axes
    assert len(panels) == 9
    assert "9 of 80 panels" in rate.caption
    for law in laws:
        assert any(law in ax.get_title() for ax in panels)
    assert len({ax.get_ylim() for ax in panels}) == 1
    assert "approximate" not in rate.caption

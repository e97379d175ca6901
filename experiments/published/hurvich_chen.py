"""Hurvich and Chen (2000), "An efficient taper for potentially overdifferenced long-memory time
series".

The figures are those of Table I, as the repository jrblevin/pyelw transcribes it.
"""

from collections.abc import Iterator

import hurst_mc as hm
from experiments.published.comparison import Comparison, Estimate, Run, rescaled

TITLE = "Hurvich and Chen (2000), Table I"
_REPLICATES = 500
# By H = d + ½, at φ = 0, 0.5 and 0.8. Both measures are of the estimate of d.
_PUBLISHED = {
    ("mean", 0.5): "-0.0013 0.0574 0.3116",
    ("mean", 0.7): "0.1994 0.2580 0.5112",
    ("mean", 0.9): "0.3964 0.4551 0.7091",
    ("variance", 0.5): "0.0186 0.0188 0.0198",
    ("variance", 0.7): "0.0173 0.0175 0.0190",
    ("variance", 0.9): "0.0174 0.0176 0.0190",
}


def comparisons(run: Run) -> Iterator[Comparison]:
    ds = run("hurvich_chen")
    summary = hm.summarize(ds).swap_dims(signal="ar")
    summary["mean"] -= 0.5  # from H to d
    for (measure, H), figures in _PUBLISHED.items():
        for ar, published in zip(summary["ar"].values, figures.split(), strict=True):
            ours = Estimate.of(summary.sel(H=H, ar=ar), measure)
            quantity = f"{measure} at d = {H - 0.5:g}, φ = {ar:g}"
            yield Comparison(quantity, published, rescaled(ours, ds, _REPLICATES), ours)

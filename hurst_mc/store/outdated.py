"""Estimates that an earlier release got wrong."""

ADVICE = (
    "some estimates are from hurst-mc 0.1, whose coefficient engine got them wrong (see the "
    "variable 'outdated'); run the study's command again to compute them anew"
)
TABLE_NOTE = "outdated: hurst-mc 0.1 got this wrong; run the study again"

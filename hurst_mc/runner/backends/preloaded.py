"""Imported by the server that the command's workers are copies of, and by nothing else."""

import gc

gc.disable()

from hurst_mc.core.process import collect_rarely  # noqa: E402
from hurst_mc.runner.chunk import get_ready  # noqa: E402
from hurst_mc.workers import kept  # noqa: E402, F401

get_ready()
gc.freeze()  # a search for cycles would write to every page that the copies share
collect_rarely()
gc.enable()

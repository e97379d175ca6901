"""Imported by the server that the command's workers are copies of, and by nothing else."""

import atexit
import gc
import os

gc.disable()

from hurst_mc.core.process import collect_rarely  # noqa: E402
from hurst_mc.runner.chunk import load_kernels  # noqa: E402
from hurst_mc.workers import kept  # noqa: E402, F401

load_kernels()
gc.freeze()  # a search for cycles would write to every page that the copies share
collect_rarely()
gc.enable()
atexit.register(os._exit, 0)  # it has nothing to save, and a pipe's reader would wait for it

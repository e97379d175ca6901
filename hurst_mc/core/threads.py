"""How many cores are used: `jobs` processes, in which the linear algebra has one thread each.

More threads would compete with the other workers, and change the rounding.
"""

import threading
from contextlib import ContextDecorator
from functools import cached_property
from typing import Any

from threadpoolctl import ThreadpoolController

from hurst_mc.core import checks


def read_jobs(written: Any) -> int:
    if written in (None, -1):  # −1 is joblib's word for every core
        import joblib

        return int(joblib.cpu_count())
    return checks.integer("jobs", written, 1)


class _OneThread(ContextDecorator):
    """A context, or a function's decorator, with one BLAS thread.

    The limit is the whole process's, so of several Python threads the last to leave lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0

    @cached_property
    def _pools(self) -> ThreadpoolController:
        import scipy.linalg  # noqa: F401  (the compiled kernels call its BLAS)

        return ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit = self._pools.limit(limits=1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


ONE_THREAD = _OneThread()

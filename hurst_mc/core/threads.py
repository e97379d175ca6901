"""Holding the linear algebra libraries to one thread.

More would compete with the other workers, and change the rounding.
"""

import threading
from functools import cached_property

from threadpoolctl import ThreadpoolController

# For a process that is yet to start.
ONE_THREAD_ENV = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _OneThread:
    """A context with one BLAS thread.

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

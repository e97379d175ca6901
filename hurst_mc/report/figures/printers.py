"""Turning a report's figures into images on several cores.

This process makes each figure, and a worker lays it out and draws it. This process counts as one
of the `jobs`: once it has nothing else to do, it draws the figures that no worker has begun.
"""

import importlib
import pickle
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import cloudpickle

from hurst_mc.core.memory import memory_limit
from hurst_mc.workers.pool import Pool

if TYPE_CHECKING:  # the workers import matplotlib while this process is still at the analysis
    from matplotlib.figure import Figure

Images = dict[str, bytes]  # by format
_MOST_WORKERS = 5  # this process makes figures no faster than so many draw them
_BYTES_PER_PROCESS = 2**30


class Printers:
    """A context, with up to `jobs` − 1 workers."""

    def __init__(self, jobs: int) -> None:
        count = min(jobs, memory_limit() // _BYTES_PER_PROCESS) - 1
        self._pool = Pool()
        self._count = self._pool.room_for(min(count, _MOST_WORKERS)) if count > 0 else 0
        self._couriers = ThreadPoolExecutor(max(1, self._count))  # each waits on a worker
        self._started: list[tuple[Figure, Future[Images] | None]] = []

    def __enter__(self) -> "Printers":
        for _ in range(self._count):
            self._couriers.submit(self._pool.call, _get_ready)
        return self

    def __exit__(self, *_: object) -> None:
        self._couriers.shutdown(wait=False, cancel_futures=True)
        self._pool.close()

    def start(self, figure: "Figure") -> None:
        from hurst_mc.report.figures import style

        task = None
        if self._count and (settings := style.portable_settings()):
            task = self._couriers.submit(
                self._pool.call, _draw, cloudpickle.dumps(figure), settings
            )
        self._started.append((figure, task))

    def finish(self) -> list[Images]:
        """Return the images of the figures that were started, in their order.

        If a worker fails, this process draws the figure, and so raises any error itself.
        """
        from hurst_mc.report.figures import style

        images = {}
        on_workers = []
        for index, (figure, task) in enumerate(self._started):
            if task is None or task.cancel():
                images[index] = style.images_of(figure)
            else:
                on_workers.append((index, figure, task))
        for index, figure, task in on_workers:
            images[index] = style.images_of(figure) if task.exception() else task.result()
        return [images[index] for index in sorted(images)]


def _get_ready() -> None:
    for module in ("hurst_mc.report.figures.style", "matplotlib.backends.backend_pdf"):
        importlib.import_module(module)


def _draw(pickled: bytes, settings: Any) -> Images:
    import matplotlib as mpl

    from hurst_mc.report.figures import style

    with mpl.rc_context(settings):
        return style.images_of(pickle.loads(pickled))

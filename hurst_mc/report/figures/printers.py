"""Turning a report's figures into images on several cores.

This process makes each figure, and a worker lays it out and draws it. This process counts as one
of the `jobs`: once it has nothing else to do, it draws the figures that no worker has begun.
"""

import importlib
import multiprocessing
import pickle
import queue
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from hurst_mc.core.memory import memory_limit
from hurst_mc.plugins import pickling
from hurst_mc.workers import kept

if TYPE_CHECKING:  # the workers import matplotlib while this process is still at the analysis
    from matplotlib.figure import Figure

Images = dict[str, bytes]  # by format
_MOST_WORKERS = 5  # this process makes figures no faster than so many draw them
_BYTES_PER_PROCESS = 2**30


class Printers:
    """A context, with up to `jobs` − 1 workers."""

    def __init__(self, jobs: int) -> None:
        count = min(jobs, memory_limit() // _BYTES_PER_PROCESS) - 1
        if multiprocessing.current_process().daemon:  # as in a `Pool`; it may have no children
            count = 0
        self._workers = [kept.borrow() for _ in range(min(count, _MOST_WORKERS))]
        self._free: queue.SimpleQueue[kept.Worker] = queue.SimpleQueue()
        self._couriers = ThreadPoolExecutor(max(1, len(self._workers)))  # each waits on a worker
        self._started: list[tuple[Figure, Future[Images] | None]] = []

    def __enter__(self) -> "Printers":
        for worker in self._workers:
            self._free.put(worker)
            self._couriers.submit(self._on_worker, _get_ready)
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._couriers.shutdown(wait=error_type is None, cancel_futures=True)
        if error_type is None:
            kept.give_back(self._workers)
            return
        for worker in self._workers:
            worker.kill()

    def start(self, figure: "Figure") -> None:
        from hurst_mc.report.figures import style

        task = None
        if self._workers and (settings := style.portable_settings()):
            task = self._couriers.submit(self._on_worker, _draw, pickling.dumps(figure), settings)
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

    def _on_worker(self, function: Callable[..., Any], *arguments: Any) -> Any:
        worker = self._free.get()
        try:
            return worker.submit(function, *arguments).result()
        finally:
            self._free.put(worker)


def _get_ready() -> None:
    for module in ("hurst_mc.report.figures.style", "matplotlib.backends.backend_pdf"):
        importlib.import_module(module)


def _draw(pickled: bytes, settings: Any) -> Images:
    import matplotlib as mpl

    from hurst_mc.report.figures import style

    with mpl.rc_context(settings):
        return style.images_of(pickle.loads(pickled))

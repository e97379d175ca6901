"""Turning a report's figures into images on several cores.

This process makes each figure, and a worker lays it out and draws it. When every worker has enough
to do, this process draws too, so it counts as one of the `jobs`.
"""

import importlib
import pickle
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, Any

from hurst_mc.core.memory import memory_limit
from hurst_mc.plugins import pickling

if TYPE_CHECKING:  # the workers import matplotlib while this process is still at the analysis
    from matplotlib.figure import Figure

    from hurst_mc.workers.kept import Worker

Images = dict[str, bytes]  # by format
_MOST_WORKERS = 5  # this process makes figures no faster than so many draw them
_BYTES_PER_PROCESS = 2**30
_QUEUE = 2  # figures that a worker may have, so that it need not wait while this process draws


class Printers:
    """A context, with up to `jobs` − 1 workers."""

    def __init__(self, jobs: int) -> None:
        self._count = min(jobs - 1, _MOST_WORKERS, memory_limit() // _BYTES_PER_PROCESS - 1)
        self._tasks: dict[Worker, list[Future[Images]]] = {}

    def __enter__(self) -> "Printers":
        from hurst_mc.workers import kept

        for _ in range(self._count):
            worker = kept.borrow()
            self._tasks[worker] = []
            worker.submit(_get_ready)
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        from hurst_mc.workers import kept

        if error_type is None:
            kept.give_back(self._tasks)
            return
        for worker in self._tasks:
            worker.kill()

    def start(self, figure: "Figure") -> Callable[[], Images]:
        """Have the figure drawn, and return a function that gives its images."""
        from hurst_mc.report.figures import style

        worker = min(self._tasks, key=self._backlog, default=None)
        settings = style.portable_settings()
        if worker is None or self._backlog(worker) >= _QUEUE or settings is None:
            images = style.images_of(figure)
            return lambda: images
        task = worker.submit(_draw, pickling.dumps(figure), settings)
        self._tasks[worker].append(task)
        return partial(_images, task, figure)

    def _backlog(self, worker: "Worker") -> int:
        return sum(not task.done() for task in self._tasks[worker])


def _images(task: Future[Images], figure: "Figure") -> Images:
    """If the worker failed, this process draws the figure, and so raises any error itself."""
    from hurst_mc.report.figures import style

    return style.images_of(figure) if task.exception() else task.result()


def _get_ready() -> None:
    for module in ("hurst_mc.report.figures.style", "matplotlib.backends.backend_pdf"):
        importlib.import_module(module)


def _draw(pickled: bytes, settings: Any) -> Images:
    import matplotlib as mpl

    from hurst_mc.report.figures import style

    with mpl.rc_context(settings):
        return style.images_of(pickle.loads(pickled))

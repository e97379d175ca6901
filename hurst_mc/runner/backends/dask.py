"""Chunks on a dask cluster. Results come back over the network, so no shared disk is needed."""

import logging
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hurst_mc
from hurst_mc.core import checks
from hurst_mc.core.errors import Failure, RunError, describe
from hurst_mc.core.memory import memory_limit
from hurst_mc.runner.backends import UNKNOWN_MEMORY, Room, import_extra
from hurst_mc.runner.backends.backlog import Backlog
from hurst_mc.runner.backends.local import AsFinished
from hurst_mc.runner.chunk import Chunk, Computed, Finished, compute
from hurst_mc.workers.pool import Pool, signals_held

_LOOK_SECONDS = 1.0  # between two looks at whether there are workers, while no chunk ends
_POLL_SECONDS = 0.005
_FETCH_SECONDS = 5
_KILLED = Failure("its worker died")


@dataclass(frozen=True)
class Dask:
    address: str | None  # of a scheduler; with none, a cluster is started on this machine
    timeout: float  # seconds to wait for the scheduler, or while no worker can work

    @classmethod
    def read(cls, options: Mapping[str, Any]) -> "Dask":
        return cls(options["address"], checks.positive("backend.timeout", options["timeout"]))

    def room(self, jobs: int) -> Room:
        """Return the workers and the memory that a plan may count on."""
        return Room(jobs, UNKNOWN_MEMORY if self.address else memory_limit())

    def check(self, folder: Path) -> None:
        """Refuse before any work, if dask is not installed. Any folder will do."""
        import_extra("distributed", "dask")

    def execute(self, chunks: Sequence[Chunk], jobs: int, pool: Pool) -> AsFinished:
        """Compute the chunks on the cluster, and yield each as it finishes.

        When a worker dies, dask also fails the chunks that were queued on it. So each chunk that
        fails in that way is tried again at the end, with no other beside it.
        """
        if not chunks:
            return
        with self._client(jobs) as client:
            suspects = []
            for finished in self._stream(client, chunks, one_at_a_time=False):
                if finished.outcome is _KILLED:
                    suspects.append(finished.chunk)
                else:
                    yield finished
            yield from self._stream(client, suspects, one_at_a_time=True)

    @contextmanager
    def _client(self, jobs: int) -> Iterator[Any]:
        distributed = import_extra("distributed", "dask")
        with ExitStack() as stack:
            with signals_held():  # Ctrl-C is for this process, not for new workers
                target = self.address or stack.enter_context(_local_cluster(jobs))
            try:
                client = distributed.Client(target, timeout=self.timeout, set_as_default=False)
            except (OSError, ValueError) as error:
                where = f"backend.address={self.address}"
                raise RunError(f"no dask scheduler at {where}: {error}") from None
            yield stack.enter_context(client)

    def _stream(self, client: Any, chunks: Sequence[Chunk], one_at_a_time: bool) -> AsFinished:
        """Submit a few chunks at a time, to keep the scheduler's memory flat."""
        waiting = Backlog(chunks)
        running: dict[Any, Chunk] = {}  # by its future
        watch = _Watch(client, self.timeout)
        while waiting or running:
            threads = watch.check_workers()
            most = 1 if one_at_a_time else 2 * threads + 1  # so each thread has its next one queued
            while waiting and len(running) < most:
                chunk = waiting.take()
                running[client.submit(_compute, chunk, hurst_mc.__version__, pure=False)] = chunk
            for future in _ended(list(running)):
                result = _result_of(future)
                if result is _KILLED and one_at_a_time:
                    yield from waiting.killed(running.pop(future))
                elif isinstance(result, Failure):
                    yield Finished(running.pop(future), result)
                elif result is not None:
                    yield from waiting.computed(running.pop(future), result)


@contextmanager
def _local_cluster(jobs: int) -> Iterator[Any]:
    """Start a cluster on this machine, which listens on loopback only."""
    # dask would give a worker up that happens to be down again 15 s after a crash.
    restarts = {"distributed.deploy.lost-worker-timeout": "365 days"}
    scheduler = {
        "allowed_failures": 0,  # the backlog tries a chunk again
        "dashboard": False,
        # With no dashboard the scheduler still serves HTTP, by default on every interface.
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        import_extra("dask", "dask").config.set(restarts),
        import_extra("distributed", "dask").LocalCluster(
            n_workers=jobs,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=scheduler,
            memory_limit=0,  # no limit
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


def _compute(chunk: Chunk, version: str) -> Computed:
    """Run `compute` on a worker, if it has the client's `version` of hurst-mc."""
    if version != hurst_mc.__version__:
        raise RunError(f"a worker has hurst-mc {hurst_mc.__version__}, and the client {version}")
    return compute(chunk)


def _ended(futures: list[Any]) -> list[Any]:
    """Return those that have ended, after waiting a moment for the first."""
    deadline = time.monotonic() + _LOOK_SECONDS
    while True:
        ended = [future for future in futures if future.done()]
        if ended or time.monotonic() > deadline:
            return ended
        time.sleep(_POLL_SECONDS)


def _result_of(future: Any) -> Computed | Failure | None:
    """Return the result of an ended future, or its failure.

    None if the result was lost with its worker, or was not fetched in time. The caller then keeps
    the future, and dask computes it again if need be.
    """
    killed_worker = import_extra("distributed", "dask").KilledWorker
    if future.status == "cancelled":
        raise RunError("dask cancelled a chunk; run the same command again to go on")
    if future.status == "error":
        error = future.exception()
        return _KILLED if isinstance(error, killed_worker) else Failure(describe(error))
    if future.status != "finished":
        return None
    try:
        return future.result(timeout=_FETCH_SECONDS)
    except (TimeoutError, killed_worker):
        return None


class _Watch:
    """Ends a run if, for `patience` seconds, no worker is there to do its work."""

    def __init__(self, client: Any, patience: float) -> None:
        self._client = client
        self._patience = patience
        self._last_working = time.monotonic()
        self._reported: set[str] = set()  # paused workers

    def check_workers(self) -> int:
        """Count the threads of the workers that are not paused for lack of memory.

        A paused worker is reported once. If patience has run out, this raises a `RunError`.
        """
        try:
            workers = self._client.scheduler_info(n_workers=-1)["workers"]
            paused = {name for name, worker in workers.items() if worker["status"] == "paused"}
            stuck = self._all_work_is_on(paused)
        except (OSError, RuntimeError, KeyError) as error:
            raise RunError(f"the dask scheduler is gone ({error}); run again to go on") from None
        for name in sorted(paused - self._reported):
            print(f"The dask worker {name} is paused: it is short of memory.", file=sys.stderr)
        self._reported |= paused

        threads = sum(workers[name]["nthreads"] for name in workers.keys() - paused)
        if threads and not stuck:
            self._last_working = time.monotonic()
        elif time.monotonic() - self._last_working > self._patience:
            raise RunError(self._why_stopped(any_paused=bool(paused)))
        return int(threads)

    def _all_work_is_on(self, paused: set[str]) -> bool:
        if not paused:
            return False
        busy = {name for name, tasks in self._client.processing().items() if tasks}
        return bool(busy) and busy <= paused

    def _why_stopped(self, any_paused: bool) -> str:
        if any_paused:
            return (
                f"dask's work has waited {self._patience:g} s on a worker that is paused for "
                "memory; give the workers a higher memory limit, and run again"
            )
        return f"dask has had no worker for {self._patience:g} s; start some, and run again"

"""Chunks on a dask cluster. Results come back over the network, so no shared disk is needed."""

import logging
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import hurst_mc
from hurst_mc.core import checks
from hurst_mc.core.errors import RunError, describe
from hurst_mc.runner.backends import extra
from hurst_mc.runner.backends.local import KILLED, Finished, signals_held
from hurst_mc.runner.chunk import Chunk, Computed, compute, divide


def check(options: Mapping[str, Any]) -> None:
    extra("distributed", "dask")
    checks.positive("backend.timeout", options["timeout"])


def execute(chunks: Sequence[Chunk], jobs: int, options: Mapping[str, Any]) -> Finished:
    if not chunks:
        return
    with _client(jobs, options) as client:
        suspects = []
        for chunk, outcome in _stream(client, chunks, options["timeout"], alone=False):
            if outcome == KILLED:
                suspects.append(chunk)
            else:
                yield chunk, outcome
        # Dask also blames the chunks that were waiting on a worker when it died.
        yield from _stream(client, suspects, options["timeout"], alone=True)


@contextmanager
def _client(jobs: int, options: Mapping[str, Any]) -> Iterator[Any]:
    distributed, address = extra("distributed", "dask"), options["address"]
    with ExitStack() as stack:
        with signals_held("SIGINT"):
            target = address or stack.enter_context(
                distributed.LocalCluster(
                    n_workers=jobs,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = distributed.Client(target, timeout=options["timeout"], set_as_default=False)
        except (OSError, ValueError) as error:
            raise RunError(f"no dask scheduler at backend.address={address}: {error}") from None
        yield stack.enter_context(client)


class _Watch:
    """Ends a run whose work no worker is there to do."""

    def __init__(self, client: Any, patience: float) -> None:
        self._client, self._patience = client, patience
        self._last_seen, self._named = time.monotonic(), set[str]()

    def threads(self) -> int:
        """Of the workers that are not paused."""
        try:
            workers = self._client.scheduler_info(n_workers=-1)["workers"]
            paused = {name for name, worker in workers.items() if worker["status"] == "paused"}
            busy = {x for x, tasks in self._client.processing().items() if tasks} if paused else ()
        except (OSError, RuntimeError, KeyError) as error:
            raise RunError(f"the dask scheduler is gone ({error}); run again to go on") from None
        for name in sorted(paused - self._named):
            print(f"The dask worker {name} is paused: it is short of memory.", file=sys.stderr)
        self._named |= paused
        threads = sum(worker["nthreads"] for x, worker in workers.items() if x not in paused)
        if threads and not (busy and set(busy) <= paused):
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > self._patience:
            raise RunError(
                f"dask's work has waited {self._patience:g} s on a worker that is paused for "
                "memory; give the workers a higher memory limit, and run again"
                if paused
                else f"dask has had no worker for {self._patience:g} s; start some, and run again"
            )
        return int(threads)


def _stream(client: Any, chunks: Sequence[Chunk], patience: float, alone: bool) -> Finished:
    distributed = extra("distributed", "dask")
    waiting, running, watch = deque(chunks), dict[Any, Chunk](), _Watch(client, patience)
    while waiting or running:
        threads = watch.threads()
        # A bounded window keeps the scheduler's memory flat, however large the study.
        while waiting and len(running) < (1 if alone else 2 * threads + 1):
            chunk = waiting.popleft()
            running[client.submit(_compute, chunk, hurst_mc.__version__, pure=False)] = chunk
        for _ in range(200):  # then look again at whether there are workers
            if any(future.done() for future in running):
                break
            time.sleep(0.005)
        for future in [future for future in running if future.status in ("error", "cancelled")]:
            if future.status == "cancelled":
                raise RunError("dask cancelled a chunk; run the same command again to go on")
            killed = isinstance(failure := future.exception(), distributed.KilledWorker)
            yield running.pop(future), KILLED if killed else describe(failure)
        for future in [future for future in running if future.status == "finished"]:
            # Its worker may have died since; dask then computes it again.
            with suppress(TimeoutError, distributed.KilledWorker):
                computed = future.result(timeout=5)
                done, rest = divide(running.pop(future), computed)
                waiting.extendleft(reversed(rest))
                yield from done


def _compute(chunk: Chunk, version: str) -> Computed:
    if version != hurst_mc.__version__:
        raise RunError(f"a worker has hurst-mc {hurst_mc.__version__}, and the client {version}")
    return compute(chunk)

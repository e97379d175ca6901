"""Chunks on a dask cluster. Results come back over the network, so no shared disk is needed."""

import logging
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import hurst_mc
from hurst_mc import checks
from hurst_mc.errors import RunError
from hurst_mc.runner.backends import extra
from hurst_mc.runner.backends.local import KILLED, Finished, signals_held
from hurst_mc.runner.chunk import Chunk, compute, thread_pools
from hurst_mc.store.extent import Outcome
from hurst_mc.user_code import describe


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


def _stream(client: Any, chunks: Sequence[Chunk], patience: float, alone: bool) -> Finished:
    distributed = extra("distributed", "dask")
    waiting, running, last_seen = deque(chunks), dict[Any, Chunk](), time.monotonic()
    while waiting or running:
        try:
            threads = sum(client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise RunError(f"the dask scheduler is gone ({error}); run again to go on") from None
        if threads:
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > patience:
            raise RunError(f"dask has had no worker for {patience:g} s; start some, and run again")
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
                outcome = future.result(timeout=5)
                yield running.pop(future), outcome


def _compute(chunk: Chunk, version: str) -> Outcome:
    if version != hurst_mc.__version__:
        raise RunError(f"a worker has hurst-mc {hurst_mc.__version__}, and the client {version}")
    thread_pools().limit(limits=1)  # for good: a worker's threads would undo each other's limit
    return compute(chunk)

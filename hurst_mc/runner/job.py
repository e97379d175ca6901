"""Running what a study's folder still lacks."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hurst_mc.config.compose import resolve
from hurst_mc.config.schema import IDENTITY, Execution, Study, read_execution, read_study
from hurst_mc.errors import InputError
from hurst_mc.machine import memory_limit, require_memory, show_bytes
from hurst_mc.runner import cost
from hurst_mc.runner.backends import dask, local, slurm
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.plan import Coverage, plan, shards
from hurst_mc.runner.progress import progress
from hurst_mc.store import manifest
from hurst_mc.store.collect import collect
from hurst_mc.store.extent import Extent
from hurst_mc.store.folder import Store

_MAX_CHUNKS = 10**6


@dataclass(frozen=True)
class Job:
    study: Study
    execution: Execution
    chunks: list[Chunk]  # of the whole study
    default_out: Path

    @property
    def own_chunks(self) -> list[Chunk]:
        shard = self.execution.shard
        return shards(self.chunks, shard[1])[shard[0]] if shard else self.chunks


@dataclass
class Tally:
    """What one call did."""

    complete: bool = False  # the whole study, other shards' chunks included
    failures: list[tuple[Extent, str]] = field(default_factory=list)
    errors: int = 0  # of a user's functions, on single replicates
    submitted: list[str] = field(default_factory=list)
    queued: int = 0


def prepare(overrides: Mapping[str, Any]) -> Job:
    """Check everything that can be checked before any work starts, and plan."""
    config, folders = resolve(overrides)
    study, execution = read_study(config, folders), read_execution(config)
    size, backend = cost.results_bytes(study), execution.backend
    what = f"a grid of {study.cells:,} cells with replicates={study.replicates:,}"
    loaded = execution.report and not execution.shard and backend["name"] != "slurm"
    require_memory(size if loaded else size / 100, what, "use fewer, or report=false")

    # One pair of replicates of each size shows the memory, before a huge plan is made.
    largest = max(plan(replace(study, replicates=1, H=study.H[:1]), 1e9), key=cost.worker_bytes)
    need, jobs, limit = cost.worker_bytes(largest), execution.jobs, float(memory_limit())
    way_out = "use a smaller n"
    if largest.engine == "path":
        way_out += ", or engine=auto with Gaussian noise and a constant amplitude"
    if backend["name"] == "slurm":
        jobs, limit = slurm.parameters(backend)["cpus_per_task"], slurm.memory_bytes(backend)
        way_out = f"raise backend.memory, or {way_out}"
    elif backend.get("address"):
        limit = 2.0**40  # the workers are elsewhere
    what = f"n=2**{largest.source.n.bit_length() - 1} with the {largest.engine} engine"
    require_memory(need, what, way_out, limit)
    execution = replace(execution, jobs=min(jobs, int(limit // need)))

    whole = sum(map(cost.seconds, plan(replace(study, replicates=2), 1e9))) * study.replicates / 2
    chunks = plan(study, max(execution.chunk_seconds, whole / _MAX_CHUNKS))
    # Another seed is another study: it gets a folder of its own, not a refusal.
    usual = resolve({"study": overrides.get("study")})[0] if overrides.keys() & IDENTITY else config
    changed = [f"{key}={config[key]}" for key in IDENTITY if config[key] != usual[key]]
    return Job(study, execution, chunks, Path("outputs", "-".join([study.name, *changed])))


def perform(job: Job, folder: Path, command: str, finish: Callable[[Path], object]) -> Tally:
    """Compute and save the missing chunks; or submit them to Slurm, which then calls `finish`."""
    execution, options = job.execution, job.execution.backend
    if options["name"] == "slurm":
        slurm.check(options, folder)
    elif options["name"] == "dask":
        dask.check(options)
    store = Store.claim(folder, manifest.describe(job.study, command))
    if options["name"] == "slurm":
        submitted, queued = slurm.submit(store, job.own_chunks, options, execution.jobs, finish)
        return Tally(not submitted and not queued, submitted=submitted, queued=queued)

    todo, tally = Coverage(store.scan().done.values()).remaining(job.own_chunks), Tally()
    _require_disk(job, todo, folder)
    if options["name"] == "dask":
        finished = dask.execute(todo, execution.jobs, options)
    else:
        finished = local.execute(todo, execution.jobs)
    total = sum(map(cost.seconds, todo))
    with closing(finished), progress(total, execution.progress and bool(todo)) as advance:
        for chunk, outcome in finished:
            store.save(chunk.extent, outcome)
            if isinstance(outcome, str):
                tally.failures.append((chunk.extent, outcome))
            else:
                tally.errors += len(outcome.messages)
            advance(cost.seconds(chunk))
    tally.complete = not tally.failures
    if execution.shard:
        tally.complete = not Coverage(store.scan().done.values()).remaining(job.chunks)
    return tally


def _require_disk(job: Job, todo: list[Chunk], folder: Path) -> None:
    need, free = sum(map(cost.checkpoint_bytes, todo)), shutil.disk_usage(folder).free
    need += 0 if job.execution.shard else cost.results_bytes(job.study)
    if need > free:
        raise InputError(
            f"the study needs about {show_bytes(need)} of disk space, and {folder} has "
            f"{show_bytes(free)} free; make room, or use another out="
        )


def describe_failures(failures: list[tuple[Extent, str]]) -> str:
    extent, message = failures[0]
    return (
        f"{len(failures)} chunk(s) failed, the first at {extent}: {message}. The rest is saved, "
        "and the same command tries them again"
    )


def finish(folder: Path, report: bool) -> None:
    """A run's last step."""
    collect(folder)
    if report:
        from hurst_mc.report.write import write_report  # matplotlib, only now

        write_report(folder)

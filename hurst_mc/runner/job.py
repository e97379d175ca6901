"""Running what a study's folder still lacks."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hurst_mc.config.compose import resolve
from hurst_mc.config.schema import IDENTITY, Execution, Study, read_execution, read_study
from hurst_mc.core.errors import InputError
from hurst_mc.core.labels import size_label
from hurst_mc.core.memory import memory_limit, require_memory, show_bytes
from hurst_mc.engines import choice
from hurst_mc.runner import failures, resources
from hurst_mc.runner.backends import dask, local, sbatch, slurm
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.plan import plan, shards
from hurst_mc.runner.progress import progress
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.store import manifest
from hurst_mc.store.collect import collect
from hurst_mc.store.extent import Extent
from hurst_mc.store.folder import Store

_MAX_CHUNKS = 10**6
_ELSEWHERE = 2.0**40  # bytes that a worker on another machine is taken to have


@dataclass(frozen=True)
class Job:
    study: Study
    execution: Execution
    chunks: list[Chunk]  # of the whole study
    default_out: Path
    switched: str = ""  # why `auto` became `fast`, if it did

    @property
    def own_chunks(self) -> list[Chunk]:
        shard = self.execution.shard
        return shards(self.chunks, shard[1])[shard[0]] if shard else self.chunks

    def for_folder(self, folder: Path) -> "Job":
        """A folder that went from `auto` to `fast` stays so."""
        started = self.study.engine == "auto" and (folder / "study.json").exists()
        if started and Store.open(folder).manifest["config"]["engine"] == "fast":
            study = replace(self.study, engine="fast")
            return _planned(study, self.execution, self.default_out, f"{folder} has it")
        return self


@dataclass
class Tally:
    """What one call did."""

    complete: bool = False  # the whole study, other shards' chunks included
    failures: list[tuple[Extent, str]] = field(default_factory=list)
    errors: int = 0  # of a user's functions, on single replicates
    hopeless: list[str] = field(default_factory=list)  # a message for each that never worked
    submitted: list[str] = field(default_factory=list)
    queued: int = 0


def prepare(overrides: Mapping[str, Any], file: Path | None = None) -> Job:
    """Check everything that can be checked before any work starts, and plan."""
    config, folders = resolve(overrides, file)
    study, execution, switched = read_study(config, folders), read_execution(config), ""
    huge = study.each_cell(above=choice.LARGEST_AUTO_PATH)
    if study.engine == "auto" and any(study.engine_of(*cell) == "path" for cell in huge):
        study, switched = replace(study, engine="fast"), "no memory holds the samples at these n"
    # Another seed is another study: it gets a folder of its own, not a refusal.
    usual = config
    if overrides.keys() & IDENTITY:
        usual = resolve({k: v for k, v in overrides.items() if k not in IDENTITY}, file)[0]
    changed = [f"{key}={config[key]}" for key in IDENTITY if config[key] != usual[key]]
    return _planned(study, execution, Path("outputs", "-".join([study.name, *changed])), switched)


def _planned(study: Study, execution: Execution, default_out: Path, switched: str) -> Job:
    size, backend = resources.results_bytes(study), execution.backend
    what = f"a grid of {study.cells:,} cells with replicates={study.replicates:,}"
    loaded = execution.report and not execution.shard and backend["name"] != "slurm"
    require_memory(size if loaded else size / 100, what, "use fewer, or report=false")

    # One pair of replicates of each cell shows the memory and the time, before a huge plan is made.
    pairs = plan(replace(study, replicates=2), 1e9)
    largest = max(pairs, key=resources.worker_bytes)
    need, jobs, limit = resources.worker_bytes(largest), execution.jobs, float(memory_limit())
    way_out = "use a smaller n"
    if largest.engine == "path":
        reasons = (
            choice.why_not_coefficients(largest.source, variant) for variant in largest.variants
        )
        reason = next(filter(None, reasons), None)
        way_out += (
            f", since the coefficient engine cannot draw {reason}" if reason else ", or engine=fast"
        )
    if backend["name"] == "slurm":
        jobs = sbatch.parameters(backend)["cpus_per_task"]
        limit = min(sbatch.memory_bytes(backend), _ELSEWHERE)
        way_out = f"raise backend.memory, or {way_out}"
    elif backend.get("address"):
        limit = _ELSEWHERE
    what = f"n={size_label(largest.source.n, '**')} with the {largest.engine} engine"
    require_memory(need, what, way_out, limit)
    execution = replace(execution, jobs=min(jobs, int(limit // need)))

    whole = sum(map(resources.seconds, pairs)) * study.replicates / 2
    chunks = plan(study, max(execution.chunk_seconds, whole / _MAX_CHUNKS))
    return Job(study, execution, chunks, default_out, switched)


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

    inventory, tally = store.scan(), Tally()
    todo, tries = ReplicateSets(inventory.done.values()).remaining(job.own_chunks), inventory.tries
    _require_disk(job, todo, folder)
    if options["name"] == "dask":
        finished = dask.execute(todo, execution.jobs, options)
    else:
        finished = local.execute(todo, execution.jobs)
    total = sum(map(resources.work, todo))
    with closing(finished), progress(total, execution.progress and bool(todo)) as advance:
        for chunk, outcome in finished:
            store.save(chunk.extent, outcome)
            if isinstance(outcome, str):
                tally.failures.append((chunk.extent, outcome))
            else:
                tally.errors += len(outcome.messages)
                tries.add(chunk.extent, outcome)
                failures.check_early(tries, todo)
            advance(resources.work(chunk))
    asked = [part.label for part in job.study.estimators]
    tally.hopeless = [failures.describe_hopeless(tries, x) for x in tries.hopeless() if x in asked]
    tally.complete = not tally.failures
    if execution.shard:
        tally.complete = not ReplicateSets(store.scan().done.values()).remaining(job.chunks)
    return tally


def _require_disk(job: Job, todo: list[Chunk], folder: Path) -> None:
    need, free = sum(map(resources.checkpoint_bytes, todo)), shutil.disk_usage(folder).free
    need += 0 if job.execution.shard else resources.results_bytes(job.study)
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

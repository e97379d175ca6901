"""From a config to a job: a study that is checked, cut into chunks, and known to fit in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from hurst_mc.config.compose import Resolved, resolve
from hurst_mc.config.schema import read_study
from hurst_mc.config.study import Study
from hurst_mc.config.user_tree import Source
from hurst_mc.core.labels import size_label
from hurst_mc.core.memory import require_memory
from hurst_mc.core.threads import ONE_THREAD
from hurst_mc.engines.choice import LARGEST_AUTO_PATH, Engine, Policy, why_not_coefficients
from hurst_mc.plugins.snapshot import begin_snapshot
from hurst_mc.plugins.user_code import pack_objects
from hurst_mc.runner import resources
from hurst_mc.runner.backends.slurm import Slurm
from hurst_mc.runner.chunk import Chunk
from hurst_mc.runner.execution import Execution, read_execution
from hurst_mc.runner.plan import plan, shards
from hurst_mc.runner.user_parts.known_code import users_functions, vouched_for, with_digests_for
from hurst_mc.store.folder import Store, has_study

_MAX_CHUNKS = 10**6
_UNLOADED_SHARE = 0.01  # of the results' size: the memory for a run that never loads them


@dataclass(frozen=True)
class Job:
    study: Study
    execution: Execution
    chunks: list[Chunk]  # of the whole study
    why_fast: str = ""  # why `auto` became `fast`, if it did

    @property
    def own_chunks(self) -> list[Chunk]:
        """This shard's chunks; all of them, if the job is no shard."""
        shard = self.execution.shard
        if shard is None:
            return self.chunks
        return shards(self.chunks, shard.total)[shard.number]

    def for_folder(self, folder: Path) -> "Job":
        """Return the job as it runs in `folder`. One that went from `auto` to `fast` stays so."""
        if not has_study(folder):
            return self
        stored = Store.open(folder).manifest
        study = with_digests_for(self.study, stored)
        if (study.engine, stored.study.engine) != (Policy.AUTO, Policy.FAST):
            return replace(self, study=study)
        study = replace(study, engine=Policy.FAST)
        return _planned(study, self.execution, why_fast=f"{folder} has it")


def prepare(overrides: Mapping[str, Any], source: Source = None) -> Job:
    return job_of(resolve(overrides, source))


@ONE_THREAD
def job_of(resolved: Resolved) -> Job:
    """Check everything that can be checked before any work starts, and plan."""
    config, folders = resolved
    begin_snapshot()
    study = read_study(config, folders)
    execution = read_execution(config)
    study = vouched_for(study, execution.same_code)
    why_fast = ""
    if study.engine == Policy.AUTO and _draws_huge_paths(study):
        study = replace(study, engine=Policy.FAST)
        why_fast = "no memory holds the samples at these n"
    job = _planned(study, execution, why_fast)
    pack_objects({str(part): user for part, user in users_functions(study).items()})
    return job


def _draws_huge_paths(study: Study) -> bool:
    huge = [source for source in study.sources if source.n > LARGEST_AUTO_PATH]
    engines = (study.engine_of(*cell) for cell in product(huge, study.variants))
    return Engine.PATH in engines


def _planned(study: Study, execution: Execution, why_fast: str) -> Job:
    _require_room_for_results(study, execution)
    # One pair of replicates of each cell shows the memory and the time, before a huge plan is made.
    pairs = plan(replace(study, replicates=2), chunk_seconds=1e9)
    jobs = _workers_that_fit(study, max(pairs, key=resources.worker_bytes), execution)
    total_seconds = sum(map(resources.seconds, pairs)) * study.replicates / 2
    chunks = plan(study, max(execution.chunk_seconds, total_seconds / _MAX_CHUNKS))
    return Job(study, replace(execution, jobs=jobs), chunks, why_fast)


def _require_room_for_results(study: Study, execution: Execution) -> None:
    # Only a report loads them whole, and a shard or a Slurm job writes none in this process.
    need: float = resources.results_bytes(study)
    if not execution.report or execution.shard or isinstance(execution.backend, Slurm):
        need *= _UNLOADED_SHARE
    what = f"a grid of {study.cell_count:,} cells with replicates={study.replicates:,}"
    require_memory(need, what, "use fewer, or report=false")


def _workers_that_fit(study: Study, largest: Chunk, execution: Execution) -> int:
    """Return how many workers with the `largest` chunk the memory holds; or refuse the job."""
    room = execution.backend.room(execution.jobs)
    need = resources.worker_bytes(largest)
    what = f"n={size_label(largest.source.n, '**')} with the {largest.engine} engine"
    if "signal" not in study.unnamed:
        what = f"signal={largest.source.signal.label} at {what}"
    way_out = _how_to_need_less(largest)
    if room.memory_key:
        way_out = f"raise {room.memory_key}, or {way_out}"
    require_memory(need, what, way_out, room.memory)
    return min(room.workers, int(room.memory // need))


def _how_to_need_less(chunk: Chunk) -> str:
    if chunk.engine == Engine.COEFFICIENTS:
        return "use a smaller n"
    for variant in chunk.variants:
        if reason := why_not_coefficients(chunk.source, variant):
            return f"use a smaller n, since the coefficient engine cannot draw {reason}"
    return "use a smaller n, or engine=fast"

"""hurst-mc run."""

import hashlib
import os
import shlex
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from hurst_mc.cli.folder_commands import show_results
from hurst_mc.config.compose import resolve
from hurst_mc.config.overrides import parse_overrides
from hurst_mc.core.errors import InputError, RunError
from hurst_mc.core.memory import show_bytes
from hurst_mc.runner import outlook, resources
from hurst_mc.runner.forecast import forecast
from hurst_mc.runner.job import Job, describe_failures, finish, perform, prepare
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.store import manifest
from hurst_mc.store.collect import collect
from hurst_mc.store.folder import Store

_LONG_SECONDS = 15  # a shorter run gives its advice soon enough, at its end


def run(args: Namespace) -> None:
    words, file = list(args.settings), None
    if args.config_name or args.config_dir:
        name = args.config_name or "config"
        name += "" if name.lower().endswith((".yaml", ".yml")) else ".yaml"
        file = Path(args.config_dir or "", name).expanduser()
    elif words and ("=" not in words[0] or os.path.isfile(words[0])):  # noqa: PTH113  (a long word)
        words[0] = f"study={words[0]}"
    runs = parse_overrides(words, args.multirun)
    if args.cfg:
        for overrides in runs:
            config = resolve(overrides, file)[0]
            print("---\n" * (len(runs) > 1) + yaml.safe_dump(config, sort_keys=False), end="")
        return
    jobs = [prepare(overrides, file) for overrides in runs]  # so that every run is checked first
    for job, overrides in zip(jobs, runs, strict=True):
        folder = job.execution.out or job.default_out
        if len(runs) > 1:
            folder = (job.execution.out or Path("outputs", "multirun")) / _subfolder(
                overrides, runs
            )
        if args.dry_run:
            _dry_run(job.for_folder(folder), folder)
        else:
            _run(job.for_folder(folder), folder, shlex.join(["hurst-mc", *args.words]))


def _subfolder(overrides: dict[str, Any], runs: list[dict[str, Any]]) -> str:
    swept = [key for key in overrides if any(other[key] != overrides[key] for other in runs)]
    if not swept:
        raise InputError("the sweep repeats a value; list each once")
    name = ",".join(f"{key}={overrides[key]}" for key in swept)
    name = "".join(c if c.isalnum() or c in "=,.-_" else "_" for c in name.replace(" ", ""))
    if len(name.encode()) > 255:  # more than a filesystem takes
        name = f"{name[:50]}-{hashlib.sha256(name.encode()).hexdigest()[:12]}"
    return name


def _heading(job: Job, folder: Path) -> str:
    size = f"{job.study.cells:,} cell(s) × {job.study.replicates:,} replicate(s)"
    lines = [f"Study {job.study.name}: {size}, in {folder}"]
    lines += [f"note: {remark}" for remark in outlook.remarks(job)]
    return "\n".join([*lines, *(f"warning: {warning}" for warning in outlook.unserved(job))])


def _note_small_grid(job: Job) -> None:
    from hurst_mc.analysis.grid_warning import verdict_warning  # it imports xarray, which is slow

    if warning := verdict_warning(job.study):
        print(f"note: {warning}", flush=True)


def _run(job: Job, folder: Path, command: str) -> None:
    execution, quoted = job.execution, shlex.quote(str(folder))
    Store.preview(folder, manifest.describe(job.study, command))  # refuse before announcing
    print(_heading(job, folder), flush=True)
    long = sum(map(resources.seconds, job.chunks)) > _LONG_SECONDS and not execution.shard
    if long:
        _note_small_grid(job)
    tally = perform(job, folder, command, partial(finish, report=execution.report))
    if tally.submitted or tally.queued:
        array = f" as job {tally.submitted[0].split('_')[0]}" if tally.submitted else ""
        print(
            f"Submitted {len(tally.submitted)} task(s){array}; {tally.queued} were queued already."
        )
        print(f"The last one writes results.nc. To follow them: hurst-mc status {quoted}")
        return
    if execution.shard and not (tally.complete or tally.failures or tally.hopeless):
        print(f"This shard is done. When all are: hurst-mc collect {quoted}")
        return
    if not execution.shard or tally.complete:
        study, (_, total) = job.study, collect(folder)
        if total > study.cells * study.replicates * len(study.estimators):
            print("The folder also holds earlier work, which is kept; a new out= starts afresh.")
        show_results(folder, execution.report)
        print(f"Results: {folder / 'results.nc'}")
    if tally.failures:
        raise RunError(describe_failures(tally.failures))
    if tally.hopeless:
        raise RunError(tally.hopeless[0])
    if tally.errors:
        print(f"A user function failed {tally.errors:,} time(s); see: hurst-mc status {quoted}")


def _dry_run(job: Job, folder: Path) -> None:
    store, chunks = Store.preview(folder, manifest.describe(job.study, "")), job.own_chunks
    todo = ReplicateSets(store.scan().done.values()).remaining(chunks)
    print(_heading(job, folder))
    _note_small_grid(job)
    print(f"chunks       {len(chunks):,}, with {len(todo):,} to run")
    for engine, sizes in outlook.engines(job).items():
        print(f"engine       {engine} for n = {sizes}{' (approximate)' * (engine != 'path')}")
    jobs = job.execution.jobs
    ahead, results = forecast(todo, jobs), resources.results_bytes(job.study)
    hours = f" ({ahead.cpu_seconds / 3600:,.1f} h)" if ahead.cpu_seconds > 3600 else ""
    print(
        f"CPU time     {ahead.cpu_seconds:,.0f} s{hours} on this machine's cores, before the report"
    )
    print(f"peak memory  {show_bytes(ahead.worker_bytes)} for each worker, with jobs={jobs}")
    print(
        f"disk         {show_bytes(ahead.checkpoint_bytes + results)}, "
        f"of which results.nc takes {show_bytes(results)}"
    )

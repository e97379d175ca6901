"""hurst-mc run."""

import os
import re
import shlex
from argparse import Namespace
from pathlib import Path

import yaml
from omegaconf import DictConfig

from hurst_mc.cli.folder_commands import show_results
from hurst_mc.config.compose import is_file
from hurst_mc.config.runs import Run, single_run, sweep
from hurst_mc.config.study import Study
from hurst_mc.core.errors import RunError
from hurst_mc.core.labels import sizes_label
from hurst_mc.core.memory import show_bytes
from hurst_mc.core.paths import user_path
from hurst_mc.engines.choice import Engine
from hurst_mc.runner import outlook, resources
from hurst_mc.runner.backends.squeue import array_of
from hurst_mc.runner.forecast import forecast
from hurst_mc.runner.job import Job, job_of
from hurst_mc.runner.lifecycle import Listener, Tally, carry_out
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.store.collect import Collected
from hurst_mc.store.folder import Store
from hurst_mc.store.manifest import Manifest

_LONG_SECONDS = 15  # a shorter run gives its advice soon enough, at its end
_DELETION = re.compile(r"~\w[\w./@]*(?<!\.yaml)(?<!\.yml)")  # ~seed, and not ~/mine.yaml


def run(args: Namespace) -> None:
    words, file = _words_and_file(args)
    runs, launcher = (sweep if args.multirun else single_run)(words, file)
    command = shlex.join(["hurst-mc", *args.words])
    if args.cfg:
        _print_configs(runs)
        return
    if launcher is not None and not args.dry_run:
        _launch(runs, launcher, command)
        return
    jobs = [job_of(resolved) for resolved, _ in runs]  # so that every run is checked first
    for job, (_, folder) in zip(jobs, runs, strict=True):
        if args.dry_run:
            _dry_run(job.for_folder(folder), folder)
        else:
            tally = carry_out(job, folder, command, _Printer(job.study))
            _print_ending(tally, folder)


def _words_and_file(args: Namespace) -> tuple[list[str], Path | None]:
    """The key=value words, and the YAML file that Hydra's flags name, if they do.

    Without those flags, a first word that is not key=value is the study.
    """
    words = list(args.settings)
    if args.config_name or args.config_dir:
        name = args.config_name or "config"
        if not name.lower().endswith((".yaml", ".yml")):
            name += ".yaml"
        return words, user_path(Path(args.config_dir or "", name))
    if not words or not _names_the_study(words[0]):
        return words, None
    first, *others = words
    if is_file(first) and any(word.lstrip("+~").partition("=")[0] == "study" for word in others):
        return others, user_path(first)
    return [f"study={first}", *others], None


def _names_the_study(word: str) -> bool:
    is_override = "=" in word or _DELETION.fullmatch(word) is not None
    # Path.is_file would raise on a word that is too long for a file's name.
    return not is_override or os.path.isfile(word)  # noqa: PTH113


def _print_configs(runs: list[Run]) -> None:
    for resolved, _ in runs:
        if len(runs) > 1:
            print("---")
        print(yaml.safe_dump(resolved.config, sort_keys=False), end="")


def _launch(runs: list[Run], config: DictConfig, command: str) -> None:
    from hurst_mc.runner import launcher

    for each in runs:
        launcher.check(each)
    name = config.hydra.runtime.choices["hydra/launcher"]
    print(f"Launching {len(runs)} run(s) with {name}, and waiting for them:")
    print("\n".join(f"  {folder}" for _, folder in runs), flush=True)
    problems = launcher.launch(runs, config, command)
    for (_, folder), problem in zip(runs, problems, strict=True):
        if problem is not None:
            print(f"Failed: {folder}: {problem}")
        elif (folder / "results.nc").exists():
            print(f"Results: {folder / 'results.nc'}")
        else:  # a shard, or a study that the job has passed on to Slurm
            print(f"Not complete yet; see: hurst-mc status {shlex.quote(str(folder))}")
    failed = len(problems) - problems.count(None)
    if failed:
        raise RunError(f"{failed} of {len(runs)} run(s) failed; what they finished is saved")


class _Printer(Listener):
    """Prints each stage of a run of `study`."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def starting(self, job: Job, folder: Path) -> None:
        _print_heading(job, folder)
        if sum(map(resources.seconds, job.chunks)) > _LONG_SECONDS and not job.execution.shard:
            _print_verdict_warning(job.study)

    def collected(self, counts: Collected) -> None:
        if counts.total > self._study.estimate_count:
            print("The folder also holds earlier work, which is kept; a new out= starts afresh.")

    def present(self, folder: Path, report: bool) -> None:
        show_results(folder, report)
        print(f"Results: {folder / 'results.nc'}")

    def chunks_failed(self, message: str) -> None:
        raise RunError(message)


def _print_heading(job: Job, folder: Path) -> None:
    size = f"{job.study.cell_count:,} cell(s) × {job.study.replicates:,} replicate(s)"
    lines = [f"Study {job.study.name}: {size}, in {folder}"]
    lines += [f"note: {remark}" for remark in outlook.remarks(job)]
    lines += [f"warning: {warning}" for warning in outlook.unserved(job)]
    print("\n".join(lines), flush=True)


def _print_verdict_warning(study: Study) -> None:
    from hurst_mc.analysis.grid_warning import verdict_warning  # xarray, only now

    if warning := verdict_warning(study):
        print(f"note: {warning}", flush=True)


def _print_ending(tally: Tally, folder: Path) -> None:
    """What the user may want to do next."""
    quoted = shlex.quote(str(folder))
    if tally.waiting and tally.submission:
        new_tasks, queued = tally.submission
        array = f" as job {array_of(new_tasks[0])}" if new_tasks else ""
        print(f"Submitted {len(new_tasks)} task(s){array}; {queued} were queued already.")
        print(f"The last one writes results.nc. To follow them: hurst-mc status {quoted}")
    elif tally.waiting:
        print(f"This shard is done. When all are: hurst-mc collect {quoted}")
    elif tally.errors:
        print(f"A user function failed {tally.errors:,} time(s); see: hurst-mc status {quoted}")


def _dry_run(job: Job, folder: Path) -> None:
    """Print the plan and its cost. Nothing is written."""
    store = Store.preview(folder, Manifest.of(job.study, command=""))
    chunks = job.own_chunks
    todo = ReplicateSets(store.scan().done).remaining(chunks)
    _print_heading(job, folder)
    _print_verdict_warning(job.study)
    print(f"chunks       {len(chunks):,}, with {len(todo):,} to run")
    for engine, sizes in outlook.sizes_by_engine(job).items():
        mark = " (approximate)" if engine == Engine.COEFFICIENTS else ""
        print(f"engine       {engine} for n = {sizes_label(sizes)}{mark}")

    jobs = job.execution.jobs
    ahead = forecast(todo, jobs)
    time = f"{ahead.cpu_seconds:,.0f} s"
    if ahead.cpu_seconds > 3600:
        time += f" ({ahead.cpu_seconds / 3600:,.1f} h)"
    results = resources.results_bytes(job.study)
    disk = show_bytes(ahead.checkpoint_bytes + results)
    print(f"CPU time     {time} on this machine's cores, before the report")
    print(f"peak memory  {show_bytes(ahead.worker_bytes)} for each worker, with jobs={jobs}")
    print(f"disk         {disk}, of which results.nc takes {show_bytes(results)}")

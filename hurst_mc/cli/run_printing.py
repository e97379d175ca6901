"""The runs of `hurst-mc run` in this process, with what they print."""

from functools import partial
from pathlib import Path

from hurst_mc.config.runs import Run
from hurst_mc.config.study import Study
from hurst_mc.core import shell
from hurst_mc.core.errors import RunError
from hurst_mc.core.labels import sizes_label
from hurst_mc.core.memory import show_bytes
from hurst_mc.engines.choice import Engine
from hurst_mc.runner import outlook, resources
from hurst_mc.runner.backends.squeue import array_of
from hurst_mc.runner.forecast import forecast
from hurst_mc.runner.job import Job, job_of
from hurst_mc.runner.lifecycle import Listener, Tally, carry_out
from hurst_mc.runner.presenting import present_if_new
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.runner.user_parts.vetting import vetted
from hurst_mc.store.collect import Collected
from hurst_mc.store.folder import Store
from hurst_mc.store.manifest import Manifest
from hurst_mc.workers.pool import Pool

_LONG_SECONDS = 15  # a shorter run gives its advice soon enough, at its end


def carry_out_all(runs: list[Run], command: str) -> None:
    for job, folder in _jobs(runs):
        tally = carry_out(job, folder, command, _Printer(job.study))
        _print_ending(tally, folder)


def dry_run_all(runs: list[Run]) -> None:
    for job, folder in _jobs(runs):
        with Pool() as pool:
            _dry_run(job.for_folder(folder), folder, pool)


def _jobs(runs: list[Run]) -> list[tuple[Job, Path]]:
    # Every run is checked before the first starts.
    return [(job_of(resolved), folder) for resolved, folder in runs]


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

    def present(self, folder: Path, report: bool, jobs: int) -> None:
        present_if_new(folder, partial(print, flush=True), report, jobs)
        if report:
            print(f"Report:  {folder / 'report.html'}")
        print(f"Results: {folder / 'results.nc'}")

    def chunks_failed(self, message: str) -> None:
        raise RunError(message)


def _print_heading(job: Job, folder: Path) -> None:
    size = f"{job.study.cell_count:,} cell(s) × {job.study.replicates:,} replicate(s)"
    lines = [f"Study {job.study.name}: {size}, in {folder}", outlook.normalization(job)]
    lines += [f"note: {remark}" for remark in outlook.remarks(job)]
    lines += [f"warning: {warning}" for warning in outlook.warnings(job)]
    print("\n".join(lines), flush=True)


def _print_verdict_warning(study: Study) -> None:
    from hurst_mc.analysis.slopes.grid_warning import verdict_warning  # xarray, only now

    if warning := verdict_warning(study):
        print(f"note: {warning}", flush=True)


def _print_ending(tally: Tally, folder: Path) -> None:
    """Print what the user may want to do next."""
    quoted = shell.quoted(folder)
    if tally.waiting and tally.submission:
        new_tasks, queued = tally.submission
        array = f" as job {array_of(new_tasks[0])}" if new_tasks else ""
        print(f"Submitted {len(new_tasks)} task(s){array}; {queued} were queued already.")
        print(f"The last one writes results.nc. To follow them: hurst-mc status {quoted}")
    elif tally.waiting:
        print(f"This shard is done. When all are: hurst-mc collect {quoted}")
    elif tally.errors:
        print(f"A user function failed {tally.errors:,} time(s); see: hurst-mc status {quoted}")


def _dry_run(job: Job, folder: Path, pool: Pool) -> None:
    """Print the plan and its cost. Nothing is written."""
    store = Store.preview(folder, vetted(job, folder, Manifest.of(job.study, command=""), pool))
    chunks = job.own_chunks
    todo = ReplicateSets(store.scan().done).remaining(chunks)
    _print_heading(job, folder)
    _print_verdict_warning(job.study)
    print(f"chunks       {len(chunks):,}, with {len(todo):,} to run")
    for engine, sizes in outlook.sizes_by_engine(job).items():
        mark = " (approximate)" if engine == Engine.COEFFICIENTS else ""
        print(f"engine       {engine} for n = {sizes_label(sizes)}{mark}")

    jobs = job.execution.jobs
    ahead = forecast(todo, jobs, pool)
    time = f"{ahead.cpu_seconds:,.0f} s"
    if ahead.cpu_seconds > 3600:
        time += f" ({ahead.cpu_seconds / 3600:,.1f} h)"
    results = resources.results_bytes(job.study)
    disk = show_bytes(ahead.checkpoint_bytes + results)
    print(f"CPU time     {time} on this machine's cores, before the report")
    print(f"peak memory  {show_bytes(ahead.worker_bytes)} for each worker, with jobs={jobs}")
    print(f"disk         {disk}, of which results.nc takes {show_bytes(results)}")

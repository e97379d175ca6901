"""The jobs of `hydra/launcher=submitit_slurm`: submitted once, and followed by `squeue`.

The launcher's own `launch` raises at the first job that is killed, while the others run on. On a
cluster with no accounting, it waits without end for a job that leaves no result.
"""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn

from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import RunError
from hurst_mc.runner.backends import import_extra, sbatch, squeue

_JOB_FILE = ".slurm-job"  # in a run's folder: its latest job's cluster and id
_SLURMS_NAMES = {"timeout_min": "time", "mem_gb": "mem", "name": "job_name"}
_NOT_FOR_SLURM = ("submitit_folder", "max_num_timeout", "tasks_per_node")
_LONGEST_PAUSE = 30.0  # seconds between two calls of squeue
_LONGEST_SILENCE = 1800.0  # for which squeue may fail
# A requeued job may be off the queue for a moment, and NFS may hide a new file for longer.
_GRACE_SECONDS = 35.0


def launch(
    launcher: Any, folders: Sequence[Path], words: Sequence[list[str]]
) -> list[JobReturn | str]:
    """Run a job for each folder, with its `words`. Each gives its result, or why it has none."""
    found: dict[int, JobReturn | str] = {}
    for i, folder in enumerate(folders):
        if job_id := _live_job(folder):
            found[i] = f"job {job_id} still has this run; wait for it, or scancel it"
    todo = [i for i in range(len(folders)) if i not in found]
    if todo:
        parameters = _parameters(launcher.params)
        options = sbatch.options_in(parameters)
        cluster = sbatch.cluster_of(options)
        with sbatch.submitting(options):
            jobs = _submit(launcher, parameters, {i: words[i] for i in todo})
        for i, job in zip(todo, jobs, strict=True):
            write_atomically(folders[i] / _JOB_FILE, json.dumps([cluster, job.job_id]).encode())
        _wait(jobs, cluster)
        for i, job in zip(todo, jobs, strict=True):
            found[i] = _result_of(job)
    return [found[i] for i in range(len(folders))]


def _live_job(folder: Path) -> str | None:
    with suppress(OSError, ValueError):
        cluster, job_id = json.loads((folder / _JOB_FILE).read_bytes())
        if job_id in squeue.live_states(cluster, [job_id]):
            return str(job_id)
    return None


def _parameters(settings: dict[str, Any]) -> dict[str, Any]:
    """Return the launcher's settings, as submitit's `SlurmExecutor` takes them."""
    given = {key: x for key, x in settings.items() if key not in _NOT_FOR_SLURM and x is not None}
    parameters = {_SLURMS_NAMES.get(key, key): value for key, value in given.items()}
    parameters["ntasks_per_node"] = settings["tasks_per_node"]
    if "mem" in parameters:
        parameters["mem"] = f"{round(1024 * parameters['mem'])}M"
    if "cpus_per_task" in parameters:
        parameters["setup"] = [sbatch.SRUN_SETUP, *parameters.get("setup", ())]
    return parameters


def _submit(launcher: Any, parameters: dict[str, Any], words: dict[int, list[str]]) -> list[Any]:
    """Submit one array. Each job calls the launcher, as it would under Hydra."""
    sweep = launcher.config.hydra.sweep
    Path(sweep.dir).mkdir(parents=True, exist_ok=True)
    if "mode" in sweep:
        Path(sweep.dir).chmod(int(str(sweep.mode), 8))
    executor = import_extra("submitit", "slurm").SlurmExecutor(
        launcher.params["submitit_folder"], max_num_timeout=launcher.params["max_num_timeout"]
    )
    executor.update_parameters(**parameters)
    state = Singleton.get_state()
    with executor.batch():
        return [
            executor.submit(launcher, overrides, "hydra.sweep.dir", i, f"job_id_for_{i}", state)
            for i, overrides in words.items()
        ]


def _wait(jobs: list[Any], cluster: str | None) -> None:
    """Wait until each job has left the queue: with a result, or long enough ago."""
    job_ids = [job.job_id for job in jobs]
    started = last_live = last_answer = time.monotonic()
    while True:
        now = time.monotonic()
        try:
            is_live = not squeue.live_states(cluster, job_ids).keys().isdisjoint(job_ids)
            last_answer = now
        except RunError as error:  # a busy controller often fails to answer
            if now - last_answer > _LONGEST_SILENCE:
                raise RunError(f"{error}. The same command submits no run twice") from None
            is_live = not all(map(_has_result, jobs))
        if is_live:
            last_live = now
        elif all(map(_has_result, jobs)) or now - last_live > _GRACE_SECONDS:
            return
        time.sleep(min(1 + (now - started) / 20, _LONGEST_PAUSE))


def _has_result(job: Any) -> bool:
    return bool(job.paths.result_pickle.exists())


def _result_of(job: Any) -> JobReturn | str:
    if _has_result(job):
        with suppress(import_extra("submitit", "slurm").core.utils.UncompletedJobError):
            return job.results()[0]
    return f"job {job.job_id} was killed or ran out of time; its logs are in {job.paths.folder}"

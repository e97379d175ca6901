"""The tasks that were submitted from a folder, with their state in Slurm's queue."""

import json
import os
import subprocess
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import RunError
from hurst_mc.store.extent import Extent

OWN_LINE = "hurst-mc:"  # starts the line of a task's log in which it says why it stopped
_ENDED = "ended"
_OVER = ("completed", "cancelled", "failed", "timeout", "out_of_memory", "node_fail", "boot_fail")
_TAIL_BYTES = 2**16
_TAIL_LINES = 6


@dataclass(frozen=True)
class Submitted:
    """A task that was submitted."""

    job_id: str  # Slurm's, such as 123_0
    state: str  # in the queue, or "ended"
    extents: list[Extent]
    log: Path

    @property
    def ended(self) -> bool:
        return self.state == _ENDED

    def last_lines(self) -> list[str]:
        """Return the task's own reason for stopping, if it logged one; then its log's end."""
        try:
            with self.log.open("rb") as file:
                file.seek(max(0, self.log.stat().st_size - _TAIL_BYTES))
                lines = file.read().decode(errors="replace").splitlines()
        except OSError:
            return []
        reasons = [line for line in lines if line.startswith(OWN_LINE)]
        tail = [line for line in lines[-_TAIL_LINES:] if line.strip()]
        return list(dict.fromkeys(reasons[-1:] + tail))  # each line once


def record(folder: Path, tasks: dict[str, list[Extent]], cluster: str | None) -> None:
    """Write a submission's ledger: its cluster, and each task's chunks by its job id."""
    ledger: dict[str, Any] = {"cluster": cluster}
    for job, extents in tasks.items():
        ledger[job] = [extent.record() for extent in extents]
    path = folder / "slurm" / f"submitted-{next(iter(tasks))}.json"
    write_atomically(path, json.dumps(ledger).encode())


def submitted(folder: Path) -> list[Submitted]:
    """Return every task in the folder's ledgers, oldest first, with its state now."""
    paths = sorted((folder / "slurm").glob("submitted-*.json"), key=lambda x: x.stat().st_mtime_ns)
    ledgers = []
    jobs_by_cluster: dict[str | None, list[str]] = defaultdict(list)
    for path in paths:
        ledger = json.loads(path.read_bytes())
        cluster = ledger.pop("cluster", None)
        ledgers.append((cluster, ledger))
        jobs_by_cluster[cluster].extend(ledger)
    states = {cluster: live_states(cluster, jobs) for cluster, jobs in jobs_by_cluster.items()}
    return [
        Submitted(
            job,
            state=states[cluster].get(job, _ENDED),
            extents=list(map(Extent.from_record, records)),
            log=folder / "slurm" / f"{job}_0_log.out",  # submitit's name for its process 0
        )
        for cluster, ledger in ledgers
        for job, records in ledger.items()
    ]


def array_of(job: str) -> str:
    """Return the id of a task's array: 123, for 123_0."""
    return job.split("_")[0]


def live_states(cluster: str | None, jobs: Iterable[str]) -> dict[str, str]:
    """Return the state of each of these tasks that has not ended.

    They are asked for by number alone: a job's name, partition and owner are the user's to choose.
    """
    arrays = ",".join(sorted(set(map(array_of, jobs))))
    command = ["squeue", "--noheader", "--array", "--all", f"--jobs={arrays}", "-o", "%i %T"]
    if cluster:
        command.append(f"--clusters={cluster}")
    # The user's SQUEUE_ variables are filters, which could hide a task.
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=env)
    except (OSError, subprocess.SubprocessError) as error:
        raise RunError(f"squeue failed, so the jobs' state is unknown: {error}") from None
    forgotten = "Invalid job id" in done.stderr  # how it answers for one job that ended long ago
    if done.returncode and not forgotten:
        raise RunError(f"squeue failed, so the jobs' state is unknown: {done.stderr.strip()}")
    rows = [line.split() for line in done.stdout.splitlines()]
    states = {row[0]: row[1].lower() for row in rows if len(row) > 1}
    return {job: state for job, state in states.items() if state not in _OVER}

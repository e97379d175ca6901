"""The tasks submitted from a folder, and whether they live. A killed one reports nothing."""

import json
import os
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import RunError
from hurst_mc.store.extent import Extent

_OVER = ("completed", "cancelled", "failed", "timeout", "out_of_memory", "node_fail", "boot_fail")
_TAIL_BYTES, _TAIL_LINES = 2**16, 6


@dataclass(frozen=True)
class Submitted:
    job: str
    state: str  # in the queue, or "ended"
    extents: list[Extent]
    log: Path

    def last_lines(self) -> list[str]:
        with suppress(OSError), self.log.open("rb") as file:
            file.seek(max(0, self.log.stat().st_size - _TAIL_BYTES))
            lines = file.read().decode(errors="replace").splitlines()
            own = [line for line in lines if line.startswith("hurst-mc:")][-1:]  # why it stopped
            return list(dict.fromkeys([*own, *filter(str.strip, lines[-_TAIL_LINES:])]))
        return []


def record(folder: Path, tasks: dict[str, list[Extent]], cluster: str | None) -> None:
    ledger = {"cluster": cluster, **{job: list(map(vars, x)) for job, x in tasks.items()}}
    path = folder / "slurm" / f"submitted-{next(iter(tasks))}.json"
    write_atomically(path, json.dumps(ledger).encode())


def submitted(folder: Path) -> list[Submitted]:
    """Oldest first."""
    paths = sorted((folder / "slurm").glob("submitted-*.json"), key=lambda x: x.stat().st_mtime_ns)
    ledgers = [json.loads(path.read_bytes()) for path in paths]
    clusters = [ledger.pop("cluster", None) for ledger in ledgers]
    tasks = [(c, *task) for c, x in zip(clusters, ledgers, strict=True) for task in x.items()]
    states = {c: _states(c, (job for own, job, _ in tasks if own == c)) for c in set(clusters)}
    return [
        Submitted(
            job,
            states[cluster].get(job, "ended"),
            list(map(Extent.from_record, records)),
            folder / "slurm" / f"{job}_0_log.out",
        )
        for cluster, job, records in tasks
    ]


def _states(cluster: str | None, jobs: Iterable[str]) -> dict[str, str]:
    """By number alone: a job's name, partition and owner are the user's to choose."""
    arrays = ",".join(sorted({job.split("_")[0] for job in jobs}))
    command = ["squeue", "--noheader", "--array", "--all", f"--jobs={arrays}", "-o", "%i %T"]
    command += [f"--clusters={cluster}"] if cluster else []
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=env)
    except (OSError, subprocess.SubprocessError) as error:
        raise RunError(f"squeue failed, so the jobs' state is unknown: {error}") from None
    if done.returncode and "Invalid job id" not in done.stderr:  # it has forgotten the only one
        raise RunError(f"squeue failed, so the jobs' state is unknown: {done.stderr.strip()}")
    rows = [line.split() for line in done.stdout.splitlines()]
    states = {row[0]: row[1].lower() for row in rows if len(row) > 1}
    return {job: state for job, state in states.items() if state not in _OVER}

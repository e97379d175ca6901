"""A real dask cluster on 127.0.0.1."""

import os
import signal
import socket
import time

import psutil
import pytest
from helpers import assert_same, checkpoints, start, study, wait_for, words

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status

pytestmark = pytest.mark.system


@pytest.fixture
def cluster():
    from distributed import Client, LocalCluster

    quiet = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", **quiet) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_killed_worker_loses_nothing(cluster, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def seventh(y):\n    return {'H': y[7], 'rate': y[8], 'p_value': y[9] % 1}\n"
        "def walk(rng, H, n):\n    return rng.normal(size=n + 1).cumsum()\n"
    )
    grid = {
        "signal": ["fou", f"{tmp_path}/mine.py:walk"],
        "H": 0.6,
        "n": 2**16,
        "replicates": 600,
        "estimators": ["whittle", f"{tmp_path}/mine.py:seventh"],
    }
    expected, out = study(**grid), tmp_path / "out"
    address = cluster.scheduler.address
    run = start(
        "run",
        *words(**grid, chunk_seconds=0.1, report=False, backend="dask", out=out),
        f"backend.address={address}",
    )
    wait_for(lambda: (out / "study.json").exists())
    (tmp_path / "mine.py").unlink()  # the workers need no shared disk
    wait_for(lambda: len(checkpoints(out)) >= 4)
    os.kill(min(cluster.run(os.getpid).values()), signal.SIGKILL)
    assert run.poll() is None
    assert run.wait(180) == 0, run.stderr.read()
    assert_same(hm.open_results(out), expected)


def test_a_chunk_that_kills_its_worker():
    def deadly(y):
        return os._exit(9) if y.size < 300 else 0.5

    with pytest.warns(UserWarning, match="6 chunk.* killed its worker"):
        ds = study(H=0.6, replicates=6, estimators=deadly, backend="dask", jobs=2)
    assert ds["status"].squeeze().values.tolist() == [[Status.FAILED] * 6, [Status.OK] * 6]


def test_no_scheduler(cli):
    with socket.socket() as ours:  # bound, so that the port is no one else's; but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"backend.address=tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = cli("run", "study=quick", "backend=dask", address, "backend.timeout=1")
    assert result.status == 1 and "no dask scheduler" in result.err


def test_the_default_cluster_listens_on_loopback_only(tmp_path):
    grid = {"H": 0.6, "n": 2**16, "replicates": 1500}
    run = start(
        "run", *words(**grid, chunk_seconds=0.1, report=False, backend="dask", out=tmp_path)
    )
    wait_for(lambda: checkpoints(tmp_path))
    family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
    listening = {c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"}
    assert run.wait(120) == 0 and listening == {"127.0.0.1"}
    assert_same(hm.open_results(tmp_path), study(**grid))


def test_a_paused_worker_is_named_and_ends_the_run(tmp_path):
    import dask
    from distributed import LocalCluster

    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({f"distributed.worker.memory.{x}": False for x in ("terminate", "spill")}),
        LocalCluster(
            n_workers=1,
            host="127.0.0.1",
            memory_limit="40MB",
            dashboard_address=None,
            scheduler_kwargs=quiet,
        ) as cluster,
    ):
        address = f"backend.address={cluster.scheduler.address}"
        run = start(
            "run", "study=quick", "backend=dask", address, "backend.timeout=3", f"out={tmp_path}"
        )
        try:
            _, err = run.communicate(timeout=90)
        finally:
            run.kill()
    assert run.returncode == 1 and "paused for memory" in err


def test_a_slow_chunk_is_saved_in_pieces(tmp_path):
    def slow(y):
        time.sleep(0.25)
        return float(y[7])

    study(H=0.6, n=256, replicates=30, estimators=slow, backend="dask", jobs=1, out=tmp_path)
    assert len(checkpoints(tmp_path)) > 1 and not hm.open_results(tmp_path).attrs["partial"]

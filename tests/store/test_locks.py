"""One writer at a time, with or without the system's locks."""

import errno
import fcntl
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import xarray as xr
from helpers import COMMAND, SMALL, assert_same, study, words

import hurst_mc as hm
from hurst_mc.store import locks


@pytest.fixture
def short_waits(monkeypatch):
    monkeypatch.setattr(locks, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(locks, "_RENEWAL_SECONDS", 0.02)
    monkeypatch.setattr(locks, "_LEASE_SECONDS", 1.0)


@pytest.mark.parametrize("code", [errno.ENOSYS, 524])
def test_a_dead_holders_lease_is_taken_over(short_waits, monkeypatch, tmp_path, capsys, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    lease = tmp_path / ".results.lease"
    with locks.locked(tmp_path, "results"):
        claim = lease.read_bytes()
    # As a run on another node leaves it when it is killed: no dead process shows, only no renewal.
    lease.write_bytes(claim)
    os.utime(lease, (time.time() + 3600,) * 2)  # and that node's clock is an hour ahead
    assert study(out=tmp_path).attrs["partial"] == 0
    assert "Waiting for another run" in capsys.readouterr().err


@pytest.mark.parametrize("has_flock", [True, False])
def test_a_wait_for_a_live_holder_ends(short_waits, monkeypatch, tmp_path, has_flock):
    monkeypatch.setattr(locks, "_has_flock", lambda _: has_flock)
    monkeypatch.setattr(locks, "_LONGEST_WAIT", 1.5)  # longer than a lease that is not renewed
    with locks.locked(tmp_path, "study"), ThreadPoolExecutor() as pool:
        error = pool.submit(study, out=tmp_path).exception()
    assert isinstance(error, hm.RunError)
    assert "still held" in str(error)


NO_FLOCK = "#include <errno.h>\nint flock(int file, int operation) { errno = CODE; return -1; }\n"


@pytest.mark.system
@pytest.mark.parametrize("code", [37, 95, 524], ids=["NFS", "unsupported", "Cray"])
def test_a_study_is_written_where_no_library_gets_a_lock(tmp_path, code):
    (tmp_path / "shim.c").write_text(NO_FLOCK)
    build = ["gcc", "-shared", "-fPIC", f"-DCODE={code}", "-o", "shim.so", "shim.c"]
    subprocess.run(build, cwd=tmp_path, check=True)
    env = os.environ | {"LD_PRELOAD": str(tmp_path / "shim.so")}
    for more in ({"replicates": 3, "report": False}, {}):
        run = [*COMMAND, "run", *words(**SMALL | more), "out=a"]
        subprocess.run(run, cwd=tmp_path, env=env, check=True)
    assert_same(hm.open_results(tmp_path / "a"), study())


def test_a_backslash_in_a_folders_name_is_no_slash(tmp_path):
    (tmp_path / "a" / "b").mkdir(parents=True)
    in_memory, usual = study(out=tmp_path / "a\\b"), study()
    xr.testing.assert_identical(in_memory.drop_attrs(deep=False), usual.drop_attrs(deep=False))
    assert str(hm.table(in_memory)) == str(hm.table(usual))
    assert not list((tmp_path / "a" / "b").iterdir())

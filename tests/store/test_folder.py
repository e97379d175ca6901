"""A study's folder loses nothing, whatever is asked of it or happens to it."""

import errno
import os
import shutil

import pytest
from helpers import DATA, SMALL, assert_same, checkpoints, study, words

import hurst_mc as hm
from hurst_mc.core.errors import RunError

FINE = {"chunk_seconds": 1e-4}
RUN = ["run", *words(**SMALL, **FINE, report=False)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed=0, and seed=1"),
        ({"wavelet": "db3"}, "wavelet=db2"),
        ({"normalization": "unit"}, "normalization=paper"),
        ({"engine": "path"}, "engine=auto"),
        ({"noise": {"name": "student_t", "df": 9}}, "student_t.*df"),
        ({"noise": {"name": "uniform", "label": "student_t"}}, "student_t"),
    ],
)
def test_a_change_to_finished_numbers_is_refused(tmp_path, change, message):
    study(out=tmp_path, noise="student_t")
    before = {path: path.read_bytes() for path in tmp_path.glob("[a-z]*.*")}
    with pytest.raises(hm.InputError, match=message):
        study(**{"out": tmp_path, "noise": "student_t", **change})
    assert before == {path: path.read_bytes() for path in tmp_path.glob("[a-z]*.*")}


def test_foreign_results_are_not_overwritten(refused, tmp_path):
    shutil.copy(DATA / "results-v1.nc", tmp_path / "results.nc")
    assert "another study" in refused(*RUN, "out=.")


def test_results_outlive_their_checkpoints(tmp_path):
    full = study(out=tmp_path)
    shutil.rmtree(tmp_path / "chunks")
    study(out=tmp_path, replicates=2)
    assert_same(hm.open_results(next(tmp_path.glob("results-*.nc"))), full)


def test_damaged_checkpoints_are_redone(tmp_path):
    whole, files = study(out=tmp_path, **FINE), checkpoints(tmp_path)
    files[0].write_bytes(b"")
    files[1].write_bytes(files[1].read_bytes()[:-40])
    data = bytearray(files[2].read_bytes())
    data[data.index(b"energy.npy") + 170] ^= 1
    files[2].write_bytes(data)
    study(out=tmp_path / "other", seed=9, **FINE)
    shutil.copy(checkpoints(tmp_path / "other")[3], files[3])
    assert_same(study(out=tmp_path, **FINE), whole)


def test_a_full_disk_harms_nothing(tmp_path, monkeypatch):
    before = study(out=tmp_path)
    calls = []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        study(out=tmp_path, replicates=9)
    assert_same(hm.open_results(tmp_path), before)
    assert not list(tmp_path.rglob("*.tmp"))
    assert_same(study(out=tmp_path, replicates=9), study(replicates=9))


def test_an_unwritable_folder(cli, tmp_path):
    (tmp_path / "file").touch()
    result = cli(*RUN, "out=file/below")
    assert result.status == 1 and "cannot write file/below" in result.err

import importlib
import os
import sys
from typing import NamedTuple

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def quick_workers():
    from quick_workers import executor

    from hurst_mc.workers import pool

    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "linux":
            patch.setattr(pool, "ProcessPoolExecutor", executor)
        yield


@pytest.fixture
def modules(tmp_path, monkeypatch):
    """Write a user's module and import it afresh, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def imported(name, text, folder="."):
        (tmp_path / folder / f"{name}.py").write_text(text)
        names.add(name)
        sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield imported
    for name in names:
        sys.modules.pop(name, None)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """The command, in this process, in an empty folder."""
    from hurst_mc.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def refused(cli):
    """Run the command, and return its error: one line, with status 2 and no output."""

    def run(*words):
        result = cli(*words)
        assert (result.status, result.out) == (2, ""), result
        assert result.err.startswith("error: ") and result.err.count("\n") == 1
        return result.err

    return run

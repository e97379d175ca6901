"""A run writes nothing again that is up to date, and nothing stays that is not."""

import multiprocessing

import matplotlib as mpl
import numpy as np
import pytest
import threadpoolctl
from helpers import study

import hurst_mc as hm
from hurst_mc.report import write
from hurst_mc.report.figures import printers, style
from hurst_mc.store import stamps
from hurst_mc.theory import information

RUN = ["run", "H=0.6", "n=100", "estimators=dfa", "jobs=1", "out=a", "replicates=6"]
MORE = [*RUN[:-1], "replicates=9"]


def files(folder):
    paths = [x for x in folder.rglob("*") if x.is_file() and x.suffix != ".lock"]
    return {str(x.relative_to(folder)): (x.stat().st_ino, x.stat().st_mtime_ns) for x in paths}


@pytest.fixture
def drawings(monkeypatch):
    """The figures that have been drawn. Each image is a short text, which saves the time."""
    drawn = []

    def images_of(figure):
        drawn.append(figure)
        return dict.fromkeys(style.REPORT_FORMATS, b"image")

    monkeypatch.setattr(style, "images_of", images_of)
    return drawn


def test_a_run_with_nothing_new_prints_the_same_and_touches_nothing(cli, tmp_path, drawings):
    first = cli(*RUN)
    before = files(tmp_path / "a")
    drawings.clear()
    assert cli(*RUN).out == first.out and "bias" in first.out
    assert files(tmp_path / "a") == before and not drawings
    assert cli(*RUN, "progress=false").out == first.out and not drawings
    before["study.json"] = files(tmp_path / "a")["study.json"]  # it has the latest command
    assert cli("report", "a", "--jobs", 1).status == 0
    assert files(tmp_path / "a") == before and drawings


@pytest.mark.parametrize("name", ["results.nc", "report.html", "figures/sd.png", "tables/rates.md"])
@pytest.mark.system
def test_a_file_that_is_spoilt_or_gone_is_written_again(cli, tmp_path, drawings, name):
    cli(*RUN)
    file = tmp_path / "a" / name
    size = file.stat().st_size
    file.write_bytes(b"?")
    assert cli(*RUN).status == 0 and file.stat().st_size == size
    file.unlink()
    assert cli(*RUN).status == 0 and file.stat().st_size == size


def test_a_report_follows_results_that_grew_without_it(cli, tmp_path, drawings):
    first = cli(*RUN)
    table = (tmp_path / "a/tables/summary.csv").read_text()
    second = cli(*MORE, "report=false")
    assert second.status == 0 and second.out.splitlines()[2:5] != first.out.splitlines()[2:5]
    cli(*MORE)
    assert (tmp_path / "a/tables/summary.csv").read_text() != table


def test_other_code_or_a_damaged_stamp_has_the_steps_taken(cli, tmp_path, drawings, monkeypatch):
    first = cli(*RUN)
    for stamp in (tmp_path / "a/.stamps").iterdir():
        stamp.write_text("[")
    drawings.clear()
    assert cli(*RUN).out == first.out and drawings
    monkeypatch.setattr(stamps, "_state_of_code", lambda: "another release")
    drawings.clear()
    assert cli(*RUN).out == first.out and drawings


def test_the_analysis_has_one_thread_and_then_gives_the_others_back(monkeypatch):
    def threads():
        pools = threadpoolctl.threadpool_info()
        return {pool["num_threads"] for pool in pools if pool["internal_api"] == "openblas"}

    seen = set()
    eigh = np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda x: seen.update(threads()) or eigh(x))
    ds = study(H=0.612, n=[70, 90], estimators="dfa")
    if not threads():
        pytest.skip("the linear algebra here is not OpenBLAS")
    with threadpoolctl.threadpool_limits(2):
        for analysis in (hm.summarize, hm.fit_rates):
            information._diagonalised.cache_clear()
            information._inverse_information.cache_clear()
            analysis(ds)
        assert (seen, threads()) == ({1}, {2})


def test_jobs_must_be_a_count(refused):
    assert "jobs=0" in refused("report", "a", "--jobs", 0)


@pytest.mark.system
def test_workers_draw_the_same_files_by_the_callers_settings(tmp_path, monkeypatch):
    ds = study(estimators=["dfa", "whittle"])
    here = []
    images_of = style.images_of
    monkeypatch.setattr(style, "images_of", lambda figure: here.append(1) or images_of(figure))
    with mpl.rc_context({"savefig.facecolor": "ivory"}):
        hm.write_report(ds, tmp_path / "one", jobs=1)
        count = len(here)
        hm.write_report(ds, tmp_path / "two", jobs=2)  # it also starts the workers' server
        here.clear()
        hm.write_report(ds, tmp_path / "two", jobs=2)
    assert len(here) < count
    for name in files(tmp_path / "one"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()


@pytest.mark.system
def test_a_figure_whose_worker_fails_is_drawn_here(tmp_path, monkeypatch):
    monkeypatch.setattr(printers.cloudpickle, "dumps", lambda figure: b"no figure")
    page = write.write_report(study(estimators="dfa"), tmp_path, jobs=2)
    assert page.exists() and (tmp_path / "figures/bias.png").read_bytes().startswith(b"\x89PNG")


def test_a_daemon_writes_a_report(tmp_path, monkeypatch, drawings):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert hm.write_report(study(n=100, estimators="dfa"), tmp_path, jobs=2).exists()
    assert list(tmp_path.glob("figures/*.png")) and multiprocessing.current_process().daemon


@pytest.mark.parametrize(
    ("given", "named"),
    [({}, "paper"), ({"normalization": "unit"}, "unit")],
    ids=["default", "unit"],
)
def test_a_run_names_its_normalization_as_it_starts(cli, capsys, given, named):
    keys = {"H": 0.6, "n": 256, "replicates": 2, "jobs": 1, "report": False, **given}
    printed = cli("run", *(f"{key}={value}" for key, value in keys.items())).out
    assert printed.splitlines()[1].startswith(f"normalization={named}: ")
    hm.run_study(**keys)
    assert capsys.readouterr().err.startswith(f"normalization={named}: ")
    hm.run_study(**keys, progress=False)
    assert not capsys.readouterr().err

"""Sweeps, their folders and their launchers."""

import subprocess
import sys
from pathlib import Path

import pytest
from helpers import COMMAND, ROOT, SMALL, assert_same, study, words

import hurst_mc as hm
from hurst_mc.config.runs import single_run, sweep


def folders(runs):
    return [str(run.folder) for run in runs.runs]


@pytest.mark.parametrize(
    ("text", "values"),
    [("range(0.6,0.9,0.1)", [0.6, 0.7, 0.8]), ("range(0.3,0,-0.1)", [0.3, 0.2, 0.1])],
)
def test_a_swept_range_has_the_grids_values(text, values):
    runs = sweep([f"H={text}"], None)
    assert [run.resolved.config["H"] for run in runs.runs] == values
    assert folders(runs) == [f"outputs/multirun/H={H}" for H in values]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("out=runs/${seed}", ["runs/1", "runs/2"]),
        ("out=all", ["all/seed=1", "all/seed=2"]),
        ("hydra.sweep.dir=all", ["all/seed=1", "all/seed=2"]),
        ("hydra.sweep.dir=all hydra.sweep.subdir=${hydra.job.num}", ["all/0", "all/1"]),
        (
            "H=0.6 hydra.sweep.subdir=${hydra.job.override_dirname}",
            ["outputs/multirun/H=0.6,seed=1", "outputs/multirun/H=0.6,seed=2"],
        ),
    ],
)
def test_the_folders_of_a_sweep(line, expected):
    assert folders(sweep(["seed=1,2", *line.split()], None)) == expected


def test_runs_whose_files_name_their_folders_keep_their_subfolders(tmp_path):
    (tmp_path / "case").mkdir()
    for name in "ab":
        (tmp_path / "case" / f"{name}.yaml").write_text(f"# @package _global_\nout: in_{name}")
    (tmp_path / "mine.yaml").write_text("defaults: [case: a]")
    assert folders(sweep(["case=a,b"], tmp_path / "mine.yaml")) == ["in_a/case=a", "in_b/case=b"]


def test_override_dirname_is_in_hydras_grammar(tmp_path):
    (tmp_path / "mine.yaml").write_text("hydra: {run: {dir: '${hydra.job.override_dirname}'}}")
    line = [f"study={tmp_path}/mine.yaml", "jobs=null", "noise={name:ar1,phi:0.5}", "~seed"]
    assert folders(single_run(line, None)) == ["jobs=null,noise={name:ar1,phi:0.5},~seed"]


@pytest.mark.parametrize(
    ("word", "key", "values"),
    [
        ('+hydra.sweeper.params.seed="1,2"', "seed", [1, 2]),
        ("hydra.sweeper.params={seed:1}", "seed", [1]),
        ("study=glob(quic*)", "study", ["quick"]),
    ],
)
def test_other_ways_to_write_a_sweep(word, key, values):
    assert [run.resolved.config[key] for run in sweep([word], None).runs] == values


@pytest.mark.parametrize("word", ["hydra.run.dir=x", "+hydra.job.env_set.A=1"])
def test_a_setting_that_a_sweep_would_ignore_is_refused(word):
    with pytest.raises(hm.InputError, match=r"in a sweep|only reaches the jobs of a launcher"):
        sweep(["seed=1,2", word], None)


def test_a_sweep_has_one_time():
    first, second = sweep(["seed=1,2", "out=${now:%H%M%S%f}"], None).runs
    assert first.folder.parent == second.folder.parent != Path()


def test_the_folder_of_one_run(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("seed: 2\nhydra:\n  run:\n    dir: runs/${seed}")
    assert folders(single_run([], file)) == ["runs/2"]
    assert folders(single_run(["out=a"], file)) == ["a"]
    file.write_text("seed: ???\nout: ${hydra:runtime.output_dir}")
    assert folders(single_run(["seed=1", "hydra.run.dir=my runs"], file)) == ["my runs"]
    assert folders(single_run(["seed=1"], file)) == ["outputs/mine-seed=1"]


def test_a_sweep_from_a_file_and_over_a_group(tmp_path):
    (tmp_path / "size").mkdir()
    for name, n in [("large", 512), ("small", 64)]:
        (tmp_path / "size" / f"{name}.yaml").write_text(f"# @package _global_\nn: {n}")
    (tmp_path / "mine.yaml").write_text("hydra: {sweeper: {params: {seed: '1,2'}}}")
    runs = sweep(["+size=glob(*)"], tmp_path / "mine.yaml").runs
    found = [(run.resolved.config["seed"], run.resolved.config["n"]) for run in runs]
    assert found == [(1, 512), (1, 64), (2, 512), (2, 64)]


@pytest.mark.system
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_launcher_gives_the_local_numbers(tmp_path, launcher):
    (tmp_path / "mine.py").write_text("def f(y): return y[3]\ndef bad(y): raise KeyError('no')")
    run = [*COMMAND, "run", "-m", f"hydra/launcher={launcher}", *words(**SMALL), "report=false"]
    run += ["estimators='mine.py:f','mine.py:bad'", "seed=3", "hydra.sweep.dir=all"]
    done = subprocess.run(run, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "1 of 2 run(s) failed" in done.stderr and "KeyError" in done.stdout
    found = hm.open_results(tmp_path / "all" / "estimators=mine.py_f")
    assert_same(found, study(seed=3, estimators=f"{tmp_path}/mine.py:f"))


@pytest.mark.system
def test_the_example_hydra_program(tmp_path):
    app = [sys.executable, ROOT / "experiments" / "hydra_app" / "app.py"]
    single = ["+experiment=heavy", "seed=2", "hydra.run.dir=one"]
    subprocess.run([*app, *single], cwd=tmp_path, check=True)
    swept = ["-m", "+experiment=heavy", "seed=1,2", "hydra/launcher=joblib", "hydra.sweep.dir=both"]
    subprocess.run([*app, *swept], cwd=tmp_path, check=True)
    one = hm.open_results(tmp_path / "one")
    assert_same(one, hm.open_results(tmp_path / "both" / "1"))
    assert one["noise"].item() == "student_t" and one["amplitude"].item() == "0.002"
    assert not one["H_hat"].isnull().any() and one.sizes["estimator"] == 2

import subprocess
import sys

import numpy as np
import pytest
import yaml
from helpers import assert_same, study

import hurst_mc as hm
from hurst_mc.config.compose import names
from hurst_mc.runner.job import prepare

TEXT = "# Étude\nH: [0.6, 0.8]\nn: [2**8, 1024]\nreplicates: 7e0\nprogress: false\nreport: false\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("H=1.2", "H=1.2 is outside (0, 1)"),
        ("H=nan", "H=nan is not a finite"),
        ("H=[]", "H=[] is empty"),
        ("H=[0.6,0.60]", "H holds 0.6 twice"),
        ("H=0.6,0.7", "H=[0.6,0.7]"),
        ("H=[0.6", "cannot be read"),
        ("H=0.6 H=0.7", "twice"),
        ("sigma=0", "sigma=0 is not positive"),
        ("sigma=1e200", "overflow"),
        ("n=1000", "use 512 or 1024"),
        ("n=32", "too small for wavelet=db2"),
        ("n=2**12..2**10", "empty"),
        ("n=2**60", "memory"),
        ("n=2**36 engine=path", "memory"),
        ("replicates=10000000000", "memory"),
        ("replicates=0", "replicates=0"),
        ("replicate=5", "did you mean replicates?"),
        ("+sigmas=5", "did you mean sigma?"),
        ("study=quik", "did you mean quick?"),
        ("noise=gausian", "did you mean gaussian?"),
        ("noise={name:student_t,dof:5}", "did you mean df?"),
        ("amplitude=-1", "negative"),
        ("amplitude=[1,1.0]", "twice"),
        ("estimators=[witle]", "did you mean whittle?"),
        ("estimators=nowhere.py:f", "cannot be loaded"),
        ("wavelet=haar", "vanishing"),
        ("wavelet=bior2.2", "orthogonal"),
        ("engine=coefficients noise=laplace", "cannot draw noise=laplace"),
        ("shard=4/4", "shard=4/4"),
        ("seed=-1", "seed=-1"),
        ("backend=slrum", "did you mean slurm?"),
        ("backend=slurm backend.partiton=a", "did you mean partition?"),
        ("backend=slurm backend.account='a;b'", "plain word"),
        ("backend=slurm backend.memory=4", "write 4G"),
        ("backend=slurm backend.time=soon", "not a time"),
        ("absent.yaml", "cannot be read"),
        ("--fast", "unrecognized"),
    ],
)
def test_bad_input_is_refused_before_any_work(refused, tmp_path, words, message):
    assert message in refused("run", *words.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("rates.yaml", TEXT.encode()),
        ("bom.yaml", TEXT.encode("utf-8-sig")),
        ("wide.yml", TEXT.encode("utf-16")),
        ("dos.yaml", TEXT.replace("\n", "\r\n").encode("cp1252")),
    ],
)
def test_a_users_yaml(cli, tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    assert cli("run", name, "seed=3", "out=mes résultats [1]").status == 0
    assert_same(hm.open_results(tmp_path / "mes résultats [1]"), study(seed=3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hs: 0.6", "unknown key 'Hs'"),
        ("H: [0.6", "line"),
        ("", "no 'key: value'"),
        ("H: 0.6\nH: 0.7", "duplicate"),
        ("H: 0,6", "H='0,6'"),
    ],
)
def test_a_bad_yaml(refused, tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    assert message in refused("run", "mine.yaml")


def test_cfg_shows_the_layers(cli, tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "study: quick\nseed: 010\nbackend: {name: slurm, time: 1:30:00}"
    )
    config = yaml.safe_load(cli("run", "mine.yaml", "--cfg", "job", "backend.cpus=4").out)
    assert (config["engine"], config["seed"]) == ("coefficients", 10)
    assert (config["backend"]["time"], config["backend"]["cpus"]) == ("1:30:00", 4)


def test_multirun(cli, tmp_path):
    assert (
        cli(
            "run",
            "-m",
            "seed=1,2",
            "H=[0.6,0.8]",
            "n=[256,1024]",
            "replicates=7",
            "report=false",
            "out=sweep",
        ).status
        == 0
    )
    assert_same(hm.open_results(tmp_path / "sweep" / "seed=2"), study(seed=2))


@pytest.mark.parametrize("name", names("study"))
def test_every_shipped_study_is_valid(name):
    job = prepare({"study": name})
    assert (
        sum(len(c.variants) * len(c.replicates) for c in job.chunks)
        == job.study.cells * job.study.replicates
    )


def test_numpy_grids_are_rounded():
    ds = study(H=np.arange(0.1, 0.35, 0.1), n=np.array([64]), seed=2**100)
    assert ds["H"].values.tolist() == [0.1, 0.2, 0.3] and ds.attrs["seed"] == str(2**100)


def test_help_imports_nothing_heavy():
    code = "import sys, hurst_mc.cli.main as m; m.build_parser(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_a_callers_hydra_is_left_alone(tmp_path):
    import hydra

    (tmp_path / "theirs.yaml").write_text("a: 1")
    with hydra.initialize_config_dir(str(tmp_path), version_base="1.3"):
        study()
        assert hydra.compose("theirs").a == 1

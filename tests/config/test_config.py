import subprocess
import sys

import numpy as np
import pytest
import yaml
from helpers import assert_same, study

import hurst_mc as hm
from hurst_mc.config.files import CONF, names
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
        ("n=1000..4096", "power of two at each end"),
        ("n=1000 engine=coefficients", "not a power of two"),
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
        ("engine=coefficients noise={name:student_t,df:4}", "no fourth moment; use engine=path"),
        ("noise={name:student_t,df:3}", "no fourth moment"),
        ("engine=coefficients H=0.1 sigma=9 amplitude=sine", "X runs through it"),
        ("noise=normal", "did you mean gaussian?"),
        ("reps=5", "did you mean replicates?"),
        ("estimators=nolds.dfa", "did you mean nolds:dfa?"),
        ("estimators=fixed", "needs a level"),
        ("estimators={name:fixed,level:2}", "3 or more"),
        ("estimators={name:dfa,order:1.5}", "whole number"),
        ("amplitude={name:sine,decay:-1}", "out of range"),
        ("noise={name:student_t,df:[]}", "one list of values"),
        ("hydra/launcher=submitit_slurm", "backend=slurm"),
        ("hydra.sweep.dir=a", "add --multirun"),
        ("hydra.run.dir=a out=b", "give only one"),
        ("hydra.run.dri=a", "did you mean dir?"),
        ("out=???", "out is ???"),
        ("~sead", "deletes nothing"),
        ("noise=student_t noise.dof=5", "did you mean df?"),
        ("+experiment=a", "unknown key 'experiment'"),
        ("-m seed=1,1", "repeats a value"),
        ("-m seed=1,2 hydra.sweep.subdir=a", "two runs the folder"),
        ("-m seed=1,2 H=7 hydra/launcher=joblib", "H=7.0 is outside"),
        ("H=range(0,1,0.00001)", "the limit"),
        ("-m seed=range(0,100000000)", "the limit"),
        pytest.param("H=" + "[" * 3000 + "]" * 3000, "nested brackets", id="brackets"),
        pytest.param("H=[" + "1," * 200 + "1]", "1.0 twice", id="a long first word"),
        ("backend=slurm backend.options={mem:1G,mem_per_cpu:1G}", "only one"),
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
        ("- H: 0.6", "no 'key: value'"),
        ("defaults: [absent]", "absent.yaml cannot be read"),
        ("defaults: [mine]", "its own 'defaults'"),
        ("defaults: [{override hydra/launcher: jobib}]", "hydra/launcher=jobib is unknown"),
        ("out: ???", "out is ???"),
        ("noise: {name: student_t, df: '???'}", "noise.df is ???"),
        ("sigma: ${level}", "sigma cannot be read: Interpolation key 'level' not found"),
        ("sigma: ${oc.env:NO_SUCH_VARIABLE}", "'NO_SUCH_VARIABLE' not found"),
        ("sigma: ${seed}\nseed: ${sigma}", "depends on itself"),
        ("level: 2\nsigmas: ${level}", "did you mean sigma?"),
        ("defaults: [{study: quik}]", "did you mean quick?"),
        ("hydra: {job: {chdir: true}}", "hydra.job.chdir is set"),
        ("hydra: {run: {folder: a}}", "'folder' not in"),
        ("hydra: {mode: MULTIRUN}", "add --multirun"),
        ("H: &a [*a]", "the limit"),
        pytest.param("H: " + "[" * 3000 + "]" * 3000, "nest", id="brackets"),
        pytest.param(
            "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
            "aliases",
            id="aliases",
        ),
        pytest.param(
            "a0: x\n" + "".join(f"a{i + 1}: '{f'${{a{i}}}' * 9}'\n" for i in range(9)),
            "interpolations",
            id="interpolations",
        ),
    ],
)
def test_a_bad_yaml(refused, tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    assert message in refused("run", "mine.yaml", "--cfg", "job")


def test_a_decimal_comma(refused, tmp_path):
    (tmp_path / "mine.yaml").write_text("H: 0,6")
    assert "H='0,6'" in refused("run", "mine.yaml")


def test_cfg_shows_the_layers(cli, tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "study: quick\nseed: 010\nbackend: {name: slurm, time: 1:30:00}"
    )
    config = yaml.safe_load(cli("run", "mine.yaml", "--cfg", "job", "backend.cpus=4").out)
    assert (config["engine"], config["seed"]) == ("coefficients", 10)
    assert (config["backend"]["time"], config["backend"]["cpus"]) == ("1:30:00", 4)


def test_a_shipped_study_may_follow_a_file(cli, tmp_path):
    (tmp_path / "mine.yaml").write_text("study: rough\nseed: 3")
    config = yaml.safe_load(cli("run", "mine.yaml", "study=quick", "--cfg", "job").out)
    assert (config["engine"], config["seed"]) == ("coefficients", 3)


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
@pytest.mark.system
def test_every_shipped_study_is_valid(name):
    job = prepare({"study": name})
    assert (
        sum(len(c.variants) * len(c.replicates) for c in job.chunks)
        == job.study.cell_count * job.study.replicates
    )


def test_numpy_grids_are_rounded():
    ds = study(H=np.arange(0.1, 0.35, 0.1), n=np.array([64]), seed=2**100)
    assert ds["H"].values.tolist() == [0.1, 0.2, 0.3] and ds.attrs["seed"] == str(2**100)


def test_help_imports_nothing_heavy():
    code = "import sys, hurst_mc.cli.main as m; m.parse(['run']); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("base", ["1.1", "1.2"])
def test_a_callers_hydra_is_left_alone(tmp_path, base):
    import hydra

    (tmp_path / "theirs.yaml").write_text("a: 1")
    with hydra.initialize_config_dir(str(tmp_path), version_base=base):
        before = hydra.version.getbase()
        study()
        assert hydra.compose("theirs").a == 1 and hydra.version.getbase() == before


@pytest.mark.parametrize("flag", ["--config-dir", "--config-path"])
def test_a_defaults_list(cli, tmp_path, flag):
    (tmp_path / "conf" / "noise").mkdir(parents=True)
    files = {
        "base": "replicates: 9\nseed: 4\nsigma: 2",
        "mine": "defaults: [base, {noise: heavy}, {study: quick}, _self_]\nseed: ${replicates}",
        "noise/heavy": "name: student_t\ndf: 7",
        "noise/both": "# @package _global_\nnoise: [laplace, uniform]",
    }
    for name, text in files.items():
        (tmp_path / "conf" / f"{name}.yaml").write_text(text)
    run = ["run", flag, "conf", "--config-name", "mine", "--cfg", "job"]
    config = yaml.safe_load(cli(*run).out)
    assert [config[key] for key in ("seed", "sigma", "engine")] == [9, 2, "coefficients"]
    assert config["noise"] == {"name": "student_t", "df": 7}
    assert yaml.safe_load(cli(*run, "noise=both").out)["noise"] == ["laplace", "uniform"]


def test_a_range_is_a_grid(cli):
    words = "H=range(0.1,0.4,0.1)", "n=[2^8,300]", "noise={name:student_t,df:range(5,7)}"
    assert yaml.safe_load(cli("run", *words, "--cfg", "job").out)["H"] == [0.1, 0.2, 0.3]
    assert cli("run", *words, "replicates=2", "report=false", "out=a").status == 0
    ds = hm.open_results("a")
    assert [ds[x].values.tolist() for x in ("H", "n", "df")] == [
        [0.1, 0.2, 0.3],
        [256, 300],
        [5, 6],
    ]


@pytest.mark.parametrize(("name", "is_named"), [("tanh", True), ("tanh\nscale: 1", False)])
def test_an_inherited_parameter_that_a_new_name_drops_is_named(cli, tmp_path, name, is_named):
    for group, base, new in (
        ("amplitude", "sine\nscale: 2", name),
        ("noise", "student_t\ndf: 9", "laplace"),  # it has no df, so Hydra would not get far
    ):
        (tmp_path / group).mkdir()
        (tmp_path / group / "base.yaml").write_text(f"name: {base}")
        (tmp_path / group / "new.yaml").write_text(f"defaults: [base, _self_]\nname: {new}")
    (tmp_path / "mine.yaml").write_text("defaults: [{amplitude: new}, {noise: new}, _self_]")
    done = cli("run", "mine.yaml", "--cfg", "job")
    assert "name: tanh" in done.out and "scale: 2" not in done.out
    assert done.err.count("drops the earlier scale: 2") == is_named and "df" not in done.err


@pytest.mark.parametrize("path", sorted((CONF / "study").glob("*.yaml")), ids=lambda x: x.stem)
def test_a_shipped_study_holds_plain_values(path):
    """It is read without Hydra, so a `defaults` list in it would do nothing."""
    assert "defaults" not in yaml.safe_load(path.read_text())

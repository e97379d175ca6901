"""The composer against `hydra.compose`, and beside a caller who uses Hydra too."""

import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter, OrderedDict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hydra
import pytest
import yaml
from hydra.errors import HydraException
from hypothesis import given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

import hurst_mc as hm
from hurst_mc.config.compose import resolve
from hurst_mc.config.files import CONF
from hurst_mc.config.overrides import parse_overrides

GLOBAL = "# @package _global_\n"
NUMBERS = ("sigma", "amplitude", "seed", "replicates")
number = st.integers(1, 9)


def write(folder, files):
    for name, content in files.items():
        path = Path(folder, f"{name}.yaml")
        path.parent.mkdir(parents=True, exist_ok=True)
        header, values = content if isinstance(content, tuple) else ("", content)
        path.write_text(header + (values if isinstance(values, str) else yaml.safe_dump(values)))
    return Path(folder, "mine.yaml")


def ours(file, *words):
    return resolve(parse_overrides(words)[0], file).config


def hydras(file, *words):
    with hydra.initialize_config_dir(str(file.parent), version_base="1.3"):
        config = hydra.compose(file.stem, [f"hydra.searchpath=['file://{CONF}']", *words])
        return OmegaConf.to_container(config, resolve=True, throw_on_missing=True)


@st.composite
def values(draw):
    """Numbers, some of which are interpolated or missing. They form no cycle."""
    texts = ["${level}", "${oc.env:NO_SUCH_VARIABLE,3}", "${oc.select:noise.df,4}", "???"]
    chosen = draw(st.dictionaries(st.sampled_from(NUMBERS), number | st.sampled_from(texts)))
    return chosen | draw(
        st.fixed_dictionaries(
            {},
            optional={
                "level": number,
                "H": st.lists(number, min_size=1, max_size=2),
                "noise": st.fixed_dictionaries({"df": number}),
                "out": st.sampled_from(["runs/${seed}", "plain", "${now:%Y}"]),
            },
        )
    )


@st.composite
def trees(draw):
    """Files and overrides that keep clear of the differences in docs/configs.md.

    Every noise has the same name, every study is the user's own, and `first` has every key.
    """
    law = st.sampled_from(["t5", "t9", "nested"])
    entries = ["base", "_self_", {"noise": draw(law)}, {"study": "one"}, {"backend": "big"}]
    extras = [{"optional local": "absent"}, {"cluster/size": "small"}, {"law@noise.law": "a"}]
    entries += draw(st.lists(st.sampled_from(extras), unique_by=str))
    entries = draw(st.permutations(entries))
    if draw(st.booleans()):
        entries.remove("_self_")
    first = dict.fromkeys(NUMBERS, 1) | {"level": 2, "H": [1], "out": None, "jobs": "${level}"}
    first |= {"noise": {"name": "student_t", "df": 1}}
    replaced = [{"override /noise": "t9"}, {"override /backend": "slurm"}]
    files = {
        "first": first,
        "mine": {"defaults": ["first", *entries], **draw(values())},
        "base": draw(values()),
        "noise/t5": {"name": "student_t", "df": 5, "label": "five"},
        "noise/t9": {"name": "student_t", "df": 9},
        "noise/nested": {"defaults": ["t5", {"tail": "light"}, "_self_"], "df": draw(number)},
        "noise/tail/light": {"weight": 1},
        "noise/tail/heavy": {"weight": "${level}"},
        "law/a": {"shape": 1},
        "law/b": {"shape": "${..df}"},
        "study/one": (GLOBAL, draw(values())),
        "study/two": (GLOBAL, {"defaults": ["one"], **draw(values())}),
        "backend/big": {"defaults": ["slurm", "_self_"], "cpus": 8},
        "cluster/size/small": (GLOBAL, {"chunk_seconds": 1}),
        "cluster/size/large": (GLOBAL, {"chunk_seconds": 9}),
        "experiment/a": (
            GLOBAL,
            {"defaults": draw(st.lists(st.sampled_from(replaced), unique_by=str))} | draw(values()),
        ),
    }
    options = [
        ["noise=t5", "noise=t9", "noise=nested", "~noise"],
        ["study=two", "study=quick", "study=absent"],
        ["backend=slurm"],
        ["+experiment=a"],
        ["sigma=5", "sigma=${seed}", "++sigma=6", "sigma=???"],
        ["seed=7", "~seed"],
        ["level=8"],
        ["noise.df=7"],
        ["backend.cpus=3"],
        ["+backend.options.qos=long"],
        ["H=[2,3]", "H.0=4"],
        ["out=runs/${seed}"],
    ]
    if {"noise": "nested"} in entries:
        options[0] = ["noise/tail=heavy"]
    if {"cluster/size": "small"} in entries:
        options.append(["cluster/size=large"])
    if {"law@noise.law": "a"} in entries:
        options.append(["law@noise.law=b"])
    random = draw(st.randoms(use_true_random=True))  # hypothesis' own lists are mostly empty
    chosen = random.sample(options, random.randint(0, 4))
    return files, [random.choice(words) for words in chosen]


def agree(files, words):
    """Compare the two composers, and say what both did."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*missing `_self_`")
        file = write(folder, files)
        try:
            expected = hydras(file, *words)
        except (HydraException, OmegaConfBaseException):
            if "~seed" in words:  # which has a default for us, where Hydra then has none
                return "skipped"
            with pytest.raises(hm.InputError):
                ours(file, *words)
            return "refused"
        found = ours(file, *words)
    del expected["level"]
    assert {key: found[key] for key in expected} == expected
    assert "seed" in expected or found["seed"] == 0
    return "composed"


@settings(max_examples=6, derandomize=True, deadline=None, database=None)
@given(trees())
def test_generated_trees_agree_with_hydra(tree):
    agree(*tree)


@pytest.mark.system
def test_many_generated_trees_agree_with_hydra():
    outcomes = Counter()

    @settings(max_examples=120, derandomize=True, deadline=None, database=None)
    @given(trees())
    def compare(tree):
        outcomes[agree(*tree)] += 1

    compare()
    assert outcomes["composed"] > 60
    assert outcomes["refused"] > 0


T7 = {"name": "student_t", "df": 7}
SLURM = yaml.safe_load((CONF / "backend/slurm.yaml").read_text())
FILES = {
    "mine": "defaults: [{noise: t5}, {study: own}, {backend: big}, _self_]\namplitude: ${sigma}",
    "noise/t5": "name: student_t\ndf: 5\nlabel: five",
    "noise/t9": "name: student_t\ndf: 9",
    "study/own": GLOBAL + "wavelet: db4\nreplicates: 3",
    "backend/big": "name: slurm\ncpus: 16",
    "experiment/a": GLOBAL + "defaults: [override /noise: t9]",
}


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("+experiment=a", {"noise": {"name": "student_t", "df": 9}}),
        ("study=quick", {"wavelet": "db2", "replicates": 200}),
        ("backend=slurm", {"backend": SLURM}),
        ("sigma=5", {"amplitude": 5}),
        ("out=runs/${seed}/${hydra:runtime.choices.noise}", {"out": "runs/0/t5"}),
        ("~wavelet", {"wavelet": "db2"}),
        # From here on, the differences from Hydra.
        ("+noise=t9", {"noise": {"name": "student_t", "df": 9}}),
        ("+replicates=4", {"replicates": 4}),
        ("experiment=a", {"noise": {"name": "student_t", "df": 9}}),
        ("noise=laplace", {"noise": "laplace"}),
        ("noise=[laplace,uniform]", {"noise": ["laplace", "uniform"]}),
        ("noise={name:student_t}", {"noise": {"name": "student_t"}}),
        ("backend=local", {"backend": {"name": "local"}}),
    ],
)
@pytest.mark.system
def test_an_override(tmp_path, word, expected):
    found = ours(write(tmp_path, FILES), word)
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("text", "words", "expected"),
    [
        ("defaults: [base]\nnoise: {name: ar1}", "", {"noise": {"name": "ar1"}}),
        ("defaults: [base]\nnoise: [ar1]", "", {"noise": ["ar1"]}),
        ("defaults: [_self_, {study: quick}]\nH: 0.3", "", {"H": 0.3, "replicates": 200}),
        ("defaults: [base, {study: quick}]", "study=cont_das", {"replicates": 9, "n": 90000}),
        ("defaults: [config, {override study: cont_das}]", "", {"normalization": "unit"}),
        ("defaults: [{override /study: cont_das}]", "study=quick", {"replicates": 200}),
        ("defaults: [{noise: laplace}, ../above]", "", {"noise": "laplace", "seed": 5}),
        ("backend: slurm\nbackend.cpus: 4", "backend=local", {"backend": {"name": "local"}}),
        ("study: quick\nout: ${study}", "", {"out": "quick", "study": "mine"}),
        ("df: 7", "out=extra", {"out": "extra"}),  # a folder of that name, whose file needs df
        ("H: 0.3", "noise.df=7 noise=student_t", {"noise": T7}),
        ("H: 0.3", "amplitude.a=2 amplitude.name=f", {"amplitude": {"name": "f", "a": 2}}),
        ("noise: [student_t, ar1]", "noise.0.df=7", {"noise": [T7, "ar1"]}),
        ("law: {name: student_t}\nnoise: ${law}", "noise.df=7", {"noise": T7}),
        ("law: ar1\nnoise: ${law}", "noise.df=7 law=student_t", {"noise": T7}),
        ("defaults: [named]\nstudy: log_chi2\nnoise: {df: 7}", "", {"noise": T7}),
        ("defaults: [named]\nbackend: {cpus: 4}", "", {"backend": SLURM | {"cpus": 4}}),
        ("backend: {name: slurm, cpus: 3}", "backend.name=local", {"backend": {"name": "local"}}),
        ("defaults: [backend: slurm]", "backend.name=local", {"backend": {"name": "local"}}),
        (
            "backend: {name: slurm, options: {a: 1}}",
            "backend={options:{b:2}}",
            {"backend": SLURM | {"options": {"a": 1, "b": 2}}},
        ),
        ("defaults: [study: quick]\nstudy: cont_das", "", {"n": 90000}),
        ("defaults: [_self_, study: cont_das]\nstudy: quick", "", {"n": 90000}),
        ("defaults: [study: rough]\nstudy: quick", "study=cont_das", {"n": 90000}),
        ("defaults: [study: fou]\nsignal: {name: fou}", "", {"signal": {"name": "fou"}}),
        ("hydra:\nseed: 3", "", {"seed": 3}),
    ],
)
@pytest.mark.system
def test_files_that_plain_hydra_reads_otherwise(tmp_path, text, words, expected):
    files = {
        "mine": text,
        "base": "noise: {name: student_t, df: 7}\nreplicates: 9",
        "named": "noise: student_t\nbackend: slurm",
        "../above": "seed: 5",
        "extra/t": "df: ${df}",
    }
    found = ours(write(tmp_path / "conf", files), *words.split())
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("defaults: [base]\nnoise: {df: 7}", "", "noise is a list"),
        ("defaults: [base]", "noise.df=7", "as noise.0.NAME=VALUE"),
        ("defaults: [base]", "noise.2.df=7", "out of range"),
        ("amplitude: 0.5", "amplitude.decay=1", "amplitude is 0.5, which takes no parameters"),
        ("defaults: [study: quick]\nH: ???", "", "H is ???"),
        ("defaults: [study: quick]\nstudy: nonsense", "", "nonsense"),
        ("defaults: [experiment: a]", "", "@package _global_"),
        ("out: ${\\hat H}", "", "write \\${"),
        ("H: 0.3", "hydra=1", "hydra is 1, not a mapping"),
        ("H: 0.3", "study.a=1", "study is a single value"),
        ("H: 0.3", "out.a=1", "out is a single value"),
        ("out: {a: 1}", "", "not the name of a folder"),
        ("hydra: 1", "", "is 1, not a mapping"),
    ],
)
def test_a_config_that_has_no_meaning(tmp_path, text, words, message):
    files = {"mine": text, "base": "noise: [student_t, ar1]", "experiment/a": "H: 0.3"}
    with pytest.raises(hm.InputError, match=re.escape(message)):
        ours(write(tmp_path, files), *words.split())


@pytest.mark.parametrize("reference", ["${.sigma}", "${app.mc.sigma}"])
def test_a_node_of_a_larger_config_sees_the_overrides(reference):
    node = {"sigma": "${scale}", "seed": "${scale}", "amplitude": reference}
    cfg = OmegaConf.create({"scale": 3, "app": {"mc": node}})
    OmegaConf.set_readonly(cfg, True)
    config = resolve({"sigma": 5, "H.0": 0.2}, cfg.app.mc).config
    assert config["H"] == [0.2, 0.75, 0.9]
    assert (config["sigma"], config["amplitude"], config["seed"]) == (5, 5, 3)
    assert cfg.app.mc.amplitude == 3


def test_a_parameter_keeps_its_type():
    counts = Counter(a=1)
    config = resolve({"estimators": [OrderedDict(name=len, counts=counts)]}).config
    assert config["estimators"][0]["counts"] is counts


def test_reading_a_command_line_leaves_hydras_version_unset(monkeypatch):
    """Hydra would set it to 1.1, and then compose by that version's rules."""
    holder = hydra.version.VersionBase()
    monkeypatch.setattr(hydra.version.VersionBase, "instance", lambda: holder)
    unset = holder.version_base
    parse_overrides(["seed=1"])
    assert holder.version_base is unset


def test_a_backends_options_stay_if_it_is_named_again(tmp_path):
    file = write(tmp_path, {"mine": "backend: {name: slurm, cpus: 4}\njobs: ${backend.time}"})
    for word in ("backend=slurm", "backend={name:slurm,memory:1G}"):
        config = ours(file, word)
        assert (config["backend"]["cpus"], config["jobs"]) == (4, 60)


def test_defaults_that_double_with_each_file_are_stopped(tmp_path):
    files = {f"f{i}": {"defaults": [f"f{i + 1}", f"f{i + 1}@b"]} for i in range(30)}
    file = write(tmp_path, files | {"f30": "H: 1", "mine": "defaults: [f0]"})
    with pytest.raises(hm.InputError, match="over 100 files"):
        ours(file)


def test_threads_do_not_mix_their_configs(tmp_path):
    files = [write(tmp_path / f"{i}", {"mine": f"seed: {i}\nout: ${{now:%%}}"}) for i in range(4)]
    with ThreadPoolExecutor(4) as pool:
        found = [(config["seed"], config["out"]) for config in pool.map(ours, files)]
    assert found == [(seed, "%") for seed in range(4)]


CALLER = """
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer
import hurst_mc as hm

@dataclass
class Theirs:
    a: int = 1

ConfigStore.instance().store(name="config", node=Theirs)

def state():
    singletons = GlobalHydra.instance().hydra, HydraConfig.instance().cfg
    return singletons, hydra.version.getbase(), dict(BaseContainer._resolvers)

def run(seed):
    return int(hm.run_study("mine.yaml", seed=seed).attrs["seed"])

def check():
    before = state()
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(run, range(8))) == list(range(8))
    assert state() == before

@hydra.main(config_path=None, config_name="config", version_base="{base}")
def main(cfg):
    OmegaConf.register_new_resolver("now", lambda pattern: "2", replace=True)
    check()
    assert hydra.compose("config", ["a=2"]).a == 2
    print("checked")

check()
main()
"""


@pytest.mark.system
@pytest.mark.parametrize("base", ["1.1", "1.3"])
def test_a_callers_state_stays_before_and_inside_their_hydra_program(tmp_path, base):
    text = "H: 0.6\nn: 64\nreplicates: 2\nprogress: false\nsigma: ${oc.decode:${now:%Y}}"
    write(tmp_path, {"mine": text})
    (tmp_path / "theirs.py").write_text(CALLER.replace("{base}", base))
    command = [sys.executable, "theirs.py", "hydra.job.chdir=false"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "checked\n", done.stderr

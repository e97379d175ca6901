"""The commands that run a study or work on its folder."""

import numpy as np
import pytest
from helpers import SMALL, assert_same, study, words

import hurst_mc as hm
from hurst_mc.estimators.calling.protocol import Status

FINE = {"chunk_seconds": 1e-4}
RUN = ["run", *words(**SMALL, **FINE, report=False)]


def test_shards_in_one_folder(cli):
    assert "This shard is done" in cli(*RUN, "shard=0/2", "out=a").out
    assert "partial" in cli("collect", "a").out
    part = hm.open_results("a")
    done = int((part["status"] != Status.MISSING).sum())
    assert part.attrs["partial"] == 1 and 0 < done == hm.summarize(part)["replicates"].sum() < 28
    assert f"{done} done, {28 - done} missing, 0 failed" in cli("status", "a").out
    cli(*RUN, "shard=1/2", "out=a")
    assert_same(hm.open_results("a"), study())


def test_shards_in_separate_folders(cli, refused):
    for i in range(3):
        cli(*RUN, f"shard={i}/3", f"out=part{i}")
    assert cli("collect", "part0", "part1", "part2", "--out", "all").status == 0
    assert_same(hm.open_results("all"), study())
    cli(*RUN, "seed=1", "out=other")
    assert "seed" in refused("collect", "part0", "other", "--out", "mixed")


@pytest.mark.system
def test_dry_run_writes_nothing(cli, tmp_path):
    out = cli("run", "n=2**19..2**23", "--dry-run").out
    assert "15 cell(s)" in out and "path for n = 2**19, 2**20" in out and "CPU time" in out
    assert not list(tmp_path.iterdir())


def test_replay_from_the_command(cli, refused):
    cli(*RUN, "out=a")
    result = cli("replay", "a", "H=0.6", "n=2**10", "replicate=5", "--save", "y.csv")
    energy = hm.open_results("a")["energy"].sel(H=0.6, n=1024, replicate=5).squeeze()
    assert f"{energy[0].item():.10g}" in result.out
    assert hm.energy_levels(
        np.loadtxt("y.csv", delimiter=",", skiprows=1)[:, 2]
    ).values == pytest.approx(energy.values)
    assert "several values of H" in refused("replay", "a", "n=256", "replicate=0")
    assert "use 0 to 6" in refused("replay", "a", "H=0.6", "n=256", "replicate=7")


@pytest.mark.parametrize("command", ["status", "collect", "report"])
def test_a_folder_with_no_study(refused, command):
    assert "name" in refused(command, "nowhere")


def test_a_printed_label_can_be_pasted(cli):
    grid = ["signal={name:arfima,ar:[0,0.5],ma:0.1}", "H=0.6", "n=256", "replicates=2"]
    assert cli("run", *grid, "report=false", "out=a").status == 0
    label = "arfima(ar=0.5, ma=0.1)"
    assert cli("replay", "a", f"signal={label}", "replicate=1").status == 0
    assert f"signal: {label}." in " ".join(cli("table", "a", f"signal={label}").out.split())
    assert cli("table", "a", f"signal=[arfima(ma=0.1),{label}]").out.count("arfima(") == 2


@pytest.mark.parametrize(
    ("wrong", "advice", "key"),
    [
        ("estimators=fixed", '"{name: fixed, level: 5}"', "estimators="),
        ("estimators=whittle,dfa", '"estimators=[whittle,dfa]"', ""),
        ("n=2**10,2**12", '"n=[2**10,2**12]"', ""),
    ],
)
def test_advice_with_brackets_is_quoted_and_works(cli, refused, wrong, advice, key):
    assert advice in refused("run", wrong)
    assert cli("run", key + advice.strip('"'), "--cfg", "job").status == 0


def test_advice_on_a_mapping_works_in_a_file(cli, refused, tmp_path):
    config = tmp_path / "mine.yaml"
    config.write_text("estimators: fixed")
    advice = refused("run", str(config)).split("; write ")[1].split(", or in a shell")[0]
    config.write_text(f"H: 0.6\nn: 1024\nreplicates: 2\nestimators: {advice}")
    assert cli("run", str(config), "report=false", "out=a").status == 0


def test_a_sweep_function_is_not_advised_as_a_list(refused):
    assert refused("run", "H=choice(0.6,0.7)").endswith("is a sweep; add --multirun\n")


def test_a_shard_in_a_folder_under_home(cli, refused, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run = "run H=0.6 n=256 replicates=4 chunk_seconds=1e-6 report=false out=a"
    assert cli(*run.split(), "shard=0/2").status == 0
    assert f"go on with: hurst-mc {run}\n" in cli("status", "~/a").out
    assert cli("replay", "~/a", "replicate=0", "--save=~/y.csv").status == 0
    assert (tmp_path / "y.csv").exists()
    assert "~no-such-user/a has no study.json" in refused("status", "~no-such-user/a")

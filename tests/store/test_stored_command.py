"""The command that `status` advises does all that is left."""

import shlex
import sys

import pytest

from hurst_mc.store import commands


@pytest.mark.parametrize(
    ("given", "advised"),
    [
        ("hurst-mc run 'H=[0.6]' shard=0/2 out=a", 'hurst-mc run "H=[0.6]" out=a'),
        ("hurst-mc run +shard=0/2 same_code=f", "hurst-mc run"),
        ("hurst-mc run shard.yaml", "hurst-mc run shard.yaml shard=null"),
        ("hurst_mc.run_study('a', shard='0/2', same_code=['f', 'g'])", "hurst_mc.run_study('a')"),
        ("hurst_mc.run_study('shard.yaml')", "hurst_mc.run_study('shard.yaml', shard=None)"),
    ],
)
def test_after_a_shard(given, advised):
    assert commands.to_go_on(commands.of_shard(given)) == advised


def test_a_windows_path_comes_back_as_it_was_typed(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    kept = shlex.join(["hurst-mc", "run", "out=\\\\server\\a\\", "shard=0/2", "label=5%"])
    advised = commands.to_go_on(commands.of_shard(kept))
    assert advised == r'hurst-mc run "out=\\server\a\\" "label=5%"'

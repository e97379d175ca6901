"""Advice, pasted into each shell that this machine has. test_windows.py has cmd.exe."""

import json
import shutil
import subprocess
import sys

import pytest

from hurst_mc.core import shell
from hurst_mc.store.commands import same_code_words

WORDS = [
    "n=2**10..2**36",
    "H=[0.6,0.8]",
    "signal={name:fbm,delta:1/252}",
    "noise=student_t(df=5)",
    "out=mes résultats/it's",
    "<DATE>",
    "a,b",
    "@a",
    "=a",
    "~a",
    "#3",
    "C:\\Users\\me",
    "replicates=280",
]


@pytest.mark.parametrize("name", ["bash", "zsh", "pwsh"])
@pytest.mark.system
def test_each_word_arrives_as_it_was(name, tmp_path):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = f"{sys.executable} echo.py {shell.joined(WORDS)} {same_code_words('hurst-mc', ['a b'])}"
    done = subprocess.run([name, "-c", line], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(done.stdout) == [*WORDS, "same_code=['a b']"]

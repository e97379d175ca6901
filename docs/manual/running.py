"""Runs a page's examples as its reader would: in order, in one folder and one Python session."""

import os
import re
import subprocess
import sys
from pathlib import Path

from docs.manual.pages import Block, Page, PageError

_MOST_SECONDS = 900  # for a page, even if its kernels must be compiled first
_END_OF_EXAMPLE = "\x1e\n"  # a record separator, which no example prints
_PROGRESS = re.compile(r"^( *\d+%  .* gone.*|.*: evaluation \d+, after \d+ s)\n", re.MULTILINE)
_PREAMBLE = "import pathlib as _pathlib, subprocess as _subprocess"


def run_examples(page: Page, folder: Path) -> dict[int, str]:
    """Return what each example printed, without its progress, by the line on which it starts."""
    blocks = page.blocks()
    examples = [block for block in blocks if block.is_example]
    if not examples:
        return {}
    script = folder / "_examples.py"
    script.write_text("\n".join([_PREAMBLE, *map(_as_python, blocks)]), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, script.name],
        cwd=folder,
        env=_environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=_MOST_SECONDS,
    )
    *outputs, rest = _PROGRESS.sub("", done.stdout).split(_END_OF_EXAMPLE)
    if len(outputs) < len(examples):
        raise PageError(f"{page.path}:{examples[len(outputs)].line}: the example failed\n{rest}")
    return {block.line: _tidy(output) for block, output in zip(examples, outputs, strict=True)}


def _as_python(block: Block) -> str:
    if block.file_name:
        path = f"_pathlib.Path({block.file_name!r})"
        return (
            f"{path}.parent.mkdir(parents=True, exist_ok=True)\n"
            f"{path}.write_text({block.code!r}, encoding='utf-8')"
        )
    if not block.is_example:
        return ""
    code = block.code
    if block.language == "bash":
        code = f"_subprocess.run({['bash', '-eo', 'pipefail', '-c', code]!r}, check=True)"
    return f"{code}\nprint({_END_OF_EXAMPLE!r}, end='')"


def _environment() -> dict[str, str]:
    # The `hurst-mc` of this Python comes first, and both streams keep their order.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = {"PATH": path, "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1", "MPLBACKEND": "Agg"}
    return {**os.environ, **settings}


def _tidy(output: str) -> str:
    """Drop the blank lines at both ends, and the spaces at the end of each line."""
    return "".join(f"{line.rstrip()}\n" for line in output.strip("\n").splitlines())

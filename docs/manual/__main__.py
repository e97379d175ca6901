"""python -m docs.manual: keep the pages true to what the product prints and measures."""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from docs.manual import examples, measured
from docs.manual.pages import ROOT, PageError, all_paths

_ACTIONS = {
    "examples": "run the examples, and write their output and figures into the pages",
    "check": "run the examples, and fail if a page shows other output",
    "measured": "copy the tables and figures of the long runs from outputs/",
}


def _run_examples(paths: list[Path], write: bool) -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        diffs = "".join(pool.map(partial(examples.update, write=write), paths))
    print(diffs, end="")
    if diffs and not write:
        raise PageError("the pages do not show what their examples print; run `make examples`")


def _copy_measured(paths: list[Path]) -> None:
    outputs = ROOT / "outputs"
    for path in paths:
        measured.copy_into(path, outputs)
        for source in measured.sources(path):
            state = "copied" if (outputs / source).is_file() else "not run"
            print(f"{state:<8} outputs/{source}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m docs.manual", description=__doc__)
    meanings = "; ".join(f"{action}: {meaning}" for action, meaning in _ACTIONS.items())
    parser.add_argument("action", choices=_ACTIONS, help=meanings)
    parser.add_argument("pages", nargs="*", type=Path, help="by default the README and docs/*.md")
    args = parser.parse_args()
    paths = args.pages or all_paths()
    try:
        if args.action == "measured":
            _copy_measured(paths)
        else:
            _run_examples(paths, write=args.action == "examples")
    except (PageError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()

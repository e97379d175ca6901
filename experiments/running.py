"""What the commands here share: running a study to its end, and stopping without a traceback."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

import hurst_mc as hm
from hurst_mc.core.errors import RunError


def finished_study(study: str, folder: Path, **overrides: Any) -> xr.Dataset:
    """Return a shipped study's results. What `folder` holds already is not run again."""
    print(f"{study}, in {folder}", file=sys.stderr, flush=True)
    ds = hm.run_study(study, out=folder, **overrides)
    if ds.attrs["partial"]:
        raise RunError(f"{study} is not finished; see: hurst-mc status {folder}")
    return ds


def as_command(main: Callable[[], None]) -> None:
    try:
        main()
    except (hm.InputError, RunError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Finished work is saved; run the same command to go on.")

"""Where chunks are computed. Every backend gives the same numbers.

A backend is a class. `read` makes it from the config's `backend` mapping, `room` says what its
workers have, and `check` refuses a run that it cannot serve. `Local` and `Dask` then `execute`
chunks and yield them as they finish. `Slurm` can only `submit` them.
"""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from hurst_mc.core.errors import InputError

UNKNOWN_MEMORY = 2.0**40  # bytes that another machine is taken to have


class Room(NamedTuple):
    """What the workers on one machine have between them."""

    workers: int
    memory: float  # bytes
    memory_key: str = ""  # the config key that sets the memory, if one does


def import_extra(module: str, backend: str) -> ModuleType:
    """Import a module that only one backend needs, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'backend={backend} needs {module}; install it with: pip install "hurst-mc[{backend}]"'
        ) from None

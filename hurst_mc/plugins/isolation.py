"""Calling a user's function so that it is reproducible, and disturbs no other number."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hurst_mc.plugins.snapshot import ONE_AT_A_TIME

# A call to sys.exit in a user's function is its failure, not an order to stop the study.
USER_ERRORS = (Exception, SystemExit)


@contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seed the global generators for one call, then put them back as they were.

    A function that draws from them is then reproducible, and one that seeds them harms nothing.
    """
    with generators_kept(), np.errstate():
        _seed_generators(seed)
        yield


@contextmanager
def generators_kept() -> Iterator[None]:
    """Put the global generators back afterwards. That is slow, so many calls may share it."""
    with ONE_AT_A_TIME:
        numpy_state = np.random.get_state()
        python_state = random.getstate()
        try:
            yield
        finally:
            np.random.set_state(numpy_state)
            random.setstate(python_state)


def call_seeded(seed: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """Make one of many calls within `generators_kept`. It sees what it would if `isolated`."""
    _seed_generators(seed)
    with np.errstate():
        return function(*arguments)


def _seed_generators(seed: int) -> None:
    np.random.seed([(seed >> shift) & 0xFFFFFFFF for shift in (0, 32, 64)])  # 32-bit words
    random.seed(seed)

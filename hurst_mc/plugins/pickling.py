"""Sending a function that was passed as an object to a worker.

`from numpy.random import normal` and a SciPy law refer to a global generator. Pickle would send a
copy of it, which no call seeds, so every chunk would draw the same numbers.
"""

import random
from typing import Any

import numpy as np


def dumps(function: Any) -> bytes:
    """A pickle, in which each global generator stands for that of the process that loads it."""
    from joblib.externals.loky.backend import reduction  # only now: `estimate` has no use for it

    reducers = dict.fromkeys((np.random.RandomState, random.Random), _reduce_generator)
    return bytes(reduction.dumps(function, reducers=reducers))


def _reduce_generator(generator: Any) -> Any:
    for find in (numpys_generator, pythons_generator):
        if generator is find():
            return find, ()
    return generator.__reduce__()


def numpys_generator() -> np.random.RandomState:
    return np.random.mtrand._rand


def pythons_generator() -> random.Random:
    return random.seed.__self__  # type: ignore[attr-defined]

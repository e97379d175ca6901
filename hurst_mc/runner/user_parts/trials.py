"""What a worker is asked of a user's parts: do they load, and are they reproducible?"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hurst_mc.axes import ESTIMATOR
from hurst_mc.core.arrays import Array
from hurst_mc.core.errors import Failure, describe
from hurst_mc.core.threads import ONE_THREAD
from hurst_mc.engines import path
from hurst_mc.engines.blocks import BlockSizes
from hurst_mc.engines.choice import Engine
from hurst_mc.engines.ingredients import amplitudes_of, noises_of
from hurst_mc.estimators.calling.applying import apply
from hurst_mc.estimators.registry import why_not_applicable
from hurst_mc.plugins.isolation import USER_ERRORS
from hurst_mc.plugins.user_code import UserFunction
from hurst_mc.runner.chunk import DRAW, Chunk, prepared
from hurst_mc.runner.user_parts.hopeless import narrowed
from hurst_mc.store.attempts import PartLabel

# Of a value's size. A network in single precision rounds by about 1e-6 on another processor.
_ROUNDING = 1e-5
_VALUES = 1024  # of an answer, at most
_DRAWN_AXES = ("signal", "noise")  # whose parts must give each replicate other values

Trials = dict[PartLabel, Chunk]  # for each part, one cell with it
Answer = Array | None  # None if the part, or one that it needs, has failed


class Answers(NamedTuple):
    """What one part gave, in this order."""

    first: Answer
    again: Answer  # for the same replicate
    next: Answer  # for the next replicate, if the part draws data

    @property
    def is_random(self) -> bool:
        return not (self.first is None or self.again is None or agree(self.first, self.again))

    @property
    def is_constant(self) -> bool:
        return agree(self.first, self.next) and not self.is_random


def agree(left: Answer, right: Answer) -> bool:
    if left is None or right is None or left.shape != right.shape:
        return False
    return not differences(left, right).any()


def differences(old: Array, new: Array) -> Array:
    """Return where they differ beyond rounding. A value near 0 is judged by those on axis 0."""
    sizes = np.where(np.isfinite(old), abs(old), 0)
    least = _ROUNDING * np.median(sizes, axis=0) + 1e-12
    with np.errstate(invalid="ignore"):
        return ~np.isclose(new, old, _ROUNDING, least, equal_nan=True)


def trials_in(chunks: Iterable[Chunk]) -> Trials:
    """Return one for each of a user's parts, at its smallest n."""
    trials = {}
    for chunk in sorted(chunks, key=lambda chunk: chunk.source.n):
        for part in chunk.users_parts:
            if part not in trials and _can_run(part, chunk):
                trials[part] = narrowed(chunk, part).with_few_variants(1)
    return trials


def _can_run(part: PartLabel, chunk: Chunk) -> bool:
    if part.axis != ESTIMATOR:
        return True
    (estimator,) = (one for one in chunk.estimators if one.label == part.label)
    has_samples = chunk.engine == Engine.PATH
    return not why_not_applicable(estimator, chunk.source.wavelet, chunk.source.n, has_samples)


@ONE_THREAD
def answers_of(trial: Chunk, part: PartLabel) -> Answers:
    if part.axis == ESTIMATOR:
        first, again = _two_estimates(trial)
        return Answers(first, again, None)
    first = _draw(part, trial, 0)
    again = _draw(part, trial, 0)
    is_drawn = part.axis.name in _DRAWN_AXES
    return Answers(first, again, _draw(part, trial, 1) if is_drawn else None)


def _two_estimates(chunk: Chunk) -> list[Answer]:
    """Estimate twice from one draw of the data, which may themselves be random."""
    batch = next(DRAW[chunk.engine](chunk.source, chunk.variants, range(1), BlockSizes(1))).batch
    if isinstance(batch, Failure):
        return [None, None]
    batch = prepared(batch, chunk, chunk.variants[0])
    fits = [apply(chunk.estimators[0], batch) for _ in range(2)]
    return [None if fit.messages else np.array([[*fit.outputs.values()]]) for fit in fits]


def _draw(part: PartLabel, chunk: Chunk, replicate: int) -> Answer:
    """Return the path, the ξ or the a(x) that the part gives."""
    source = chunk.source
    (variant,) = chunk.variants
    one = range(replicate, replicate + 1)
    if part.axis.name == "signal":
        _, values = next(path.signals(source, variant.sigma, one, BlockSizes(1)))
    elif part.axis.name == "noise":
        size = source.n + 1 if chunk.engine == Engine.PATH else _VALUES
        (values,) = noises_of(source.streams("noise", variant.noise.key), variant.noise, one, size)
    else:
        (values,) = amplitudes_of(source, variant, one, lambda: np.linspace(-1, 1, _VALUES)[None])
    if isinstance(values, Failure):
        return None
    return values.ravel()[:: 1 + values.size // _VALUES]


def why_not_loaded(users: dict[PartLabel, UserFunction]) -> str | None:
    for part, user in users.items():
        try:
            user.load()
        except USER_ERRORS as error:
            return f"{part} cannot be loaded on a worker ({describe(error)})"
    return None


class UserDigests(NamedTuple):
    whole: str
    own_text: str  # that of version 1, which sees little but the function's text


def digests_taken(users: list[UserFunction], anew: bool) -> list[UserDigests]:
    """Take them; with `anew`, of a second copy of the code, which lies at other addresses."""
    if anew:
        for user in users:
            user.load()
        copy = users[0].snapshot.unused_copy()
        users = [replace(user, snapshot=copy) for user in users]
    taken = [user.with_digest() for user in users]
    return [UserDigests(user.digest_v3, user.digest_v1) for user in taken]

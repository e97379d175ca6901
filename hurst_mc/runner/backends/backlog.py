"""The chunks that wait to be computed, with what is left of those that stopped or crashed."""

import math
from collections import Counter, deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeVar

from hurst_mc.core.errors import Failure
from hurst_mc.runner.chunk import Chunk, Computed, Finished, divide

_CAUSE = "(out of memory, or a crash in compiled code)"
_PIECES = 32  # each round of cutting costs the start of a worker, and each piece a checkpoint
_MOST_LOST = 8  # estimates of a cell that has given none, after which its others are not tried
_Items = TypeVar("_Items", bound=Sequence[object])


class Backlog:
    """A chunk with a user's code that kills its worker is cut up, until the estimates at fault
    stand alone. Any other gets a second try."""

    def __init__(self, chunks: Sequence[Chunk]) -> None:
        self._waiting = deque(chunks)
        self._suspects: set[Chunk] = set()  # they, or a chunk that held them, killed a worker
        self._lost: Counter[Hashable] = Counter()  # by `_work_of`
        self._survivors: set[Hashable] = set()

    def __len__(self) -> int:
        return len(self._waiting)

    def take(self) -> Chunk:
        return self._waiting.popleft()

    def computed(self, chunk: Chunk, computed: Computed) -> list[Finished]:
        """Return what is finished. What the chunk left undone goes first in the queue."""
        if chunk in self._suspects:
            self._survivors.add(_work_of(chunk))
        done, rest = divide(chunk, computed)
        self._waiting.extendleft(reversed(rest))
        return done

    def killed(self, chunk: Chunk) -> list[Finished]:
        """Return what has failed for good, now that this chunk has killed its worker."""
        pieces = _pieces(chunk) if chunk.has_user_code else [chunk]
        if len(pieces) > 1 or chunk not in self._suspects:
            self._suspects.update(pieces)
            self._waiting.extendleft(reversed(pieces))
            return []
        if not chunk.has_user_code:
            return [Finished(chunk, Failure(f"it killed its worker each time {_CAUSE}"))]

        culprit = " or ".join(map(str, chunk.users_parts))
        failed = [Finished(chunk, Failure(f"{culprit} killed its worker {_CAUSE}"))]
        work = _work_of(chunk)
        self._lost[work] += 1
        if self._lost[work] >= _MOST_LOST and work not in self._survivors:
            untried = Failure(f"{culprit} killed its worker on the replicates before, every time")
            failed += [Finished(x, untried) for x in self._waiting if _work_of(x) == work]
            self._waiting = deque(x for x in self._waiting if _work_of(x) != work)
        return failed


def _work_of(chunk: Chunk) -> Hashable:
    return chunk.extent.cells, chunk.extent.estimators


def _pieces(chunk: Chunk) -> list[Chunk]:
    """Split by estimator, the built-in ones together; else by variant; else by replicate."""
    built_in = tuple(part for part in chunk.estimators if not part.user)
    groups = [(part,) for part in chunk.estimators if part.user] + [built_in] * bool(built_in)
    if len(groups) > 1:
        return [replace(chunk, estimators=group) for group in groups]
    if len(chunk.variants) > 1:
        return [replace(chunk, variants=variants) for variants in _cut(chunk.variants)]
    return [replace(chunk, replicates=replicates) for replicates in _cut(chunk.replicates)]


def _cut(items: _Items) -> list[_Items]:
    size = math.ceil(len(items) / _PIECES)
    return [items[i : i + size] for i in range(0, len(items), size)]  # type: ignore[misc]

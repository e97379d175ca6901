"""Stopping early for a user's estimator that never works."""

from contextlib import closing
from dataclasses import replace

from hurst_mc.core.errors import RunError
from hurst_mc.runner.backends import local
from hurst_mc.runner.chunk import Chunk
from hurst_mc.store.extent import Tries

_SUSPICIOUS = 40  # errors with no success
_TRIALS = 8  # other cells that are tried before it is given up


def check_early(tries: Tries, todo: list[Chunk]) -> None:
    """It may work at other sizes or values of H, which come later; so try a few of those."""
    for label in tries.hopeless(_SUSPICIOUS):
        trials = {
            (chunk.source, chunk.variants[0].noise.label): replace(
                chunk,
                variants=chunk.variants[:: -(-len(chunk.variants) // _TRIALS)],
                estimators=(part,),
                replicates=chunk.replicates[:2],
            )
            for chunk in todo
            for part in chunk.estimators
            if part.label == label
        }
        few = list(trials.values())[:: -1 - len(trials) // _TRIALS]
        with closing(local.in_workers(few, 1)) as finished:
            for chunk, outcome in finished:
                if not isinstance(outcome, str):
                    tries.add(chunk.extent, outcome)
        if few and label in tries.hopeless():
            raise RunError(describe_hopeless(tries, label))


def describe_hopeless(tries: Tries, label: str) -> str:
    return (
        f"the estimator {label} failed on every replicate that it was given: "
        f"{tries.messages[label]}. Mend it, and run the same command again"
    )

"""Stopping a run early for a user's signal or estimator that never works."""

from contextlib import closing
from dataclasses import replace

from hurst_mc.config.study import Study
from hurst_mc.core.errors import Failure, InputError, RunError
from hurst_mc.engines.path import signals
from hurst_mc.runner.backends import local
from hurst_mc.runner.chunk import Chunk
from hurst_mc.store.inventory import Attempts
from hurst_mc.store.outcome import Outcome

_SUSPICIOUS = 40  # errors with no success
_TRIALS = 8  # other sources, and variants of each, that are tried before it is given up


def refuse_hopeless_signals(study: Study) -> None:
    """Raise an `InputError` for a user's signal that fails in every one of a few trials.

    The first success ends them, so a sound signal costs one path at the smallest n.
    """
    sigma = study.grid["sigma"][0]
    for signal in study.grid["signal"]:
        if not signal.user:
            continue
        sources = sorted((x for x in study.sources if x.signal is signal), key=lambda x: x.n)
        spread = [*sources[:: 1 + len(sources) // _TRIALS], sources[-1]]
        paths = (x for source in spread for _, x in signals(source, sigma, range(_TRIALS), 1))
        first = next(paths)
        if isinstance(first, Failure) and all(isinstance(x, Failure) for x in paths):
            raise InputError(f"the signal failed in every trial. {first.message}")


def stop_if_hopeless(attempts: Attempts, todo: list[Chunk]) -> None:
    """Raise a `RunError` if an estimator has only failed so far, and fails in a few trials too.

    The trials are taken from all of `todo`, since it may work at other sizes or values of H.
    """
    for label in attempts.hopeless(errors=_SUSPICIOUS):
        trials = _trials(label, todo)
        with closing(local.in_workers(trials, jobs=1)) as finished:
            for chunk, outcome in finished:
                if isinstance(outcome, Outcome):
                    attempts.add(chunk.extent, outcome)
        if trials and label in attempts.hopeless():
            raise hopeless_error(attempts, label)


def _trials(label: str, todo: list[Chunk]) -> list[Chunk]:
    """A few chunks of two replicates, for this estimator alone, spread over the work."""
    by_source_and_law = {}
    for chunk in todo:
        estimators = tuple(part for part in chunk.estimators if part.label == label)
        if estimators:
            trial = replace(chunk, estimators=estimators, replicates=chunk.replicates[:2])
            key = chunk.source, chunk.variants[0].noise.label
            by_source_and_law[key] = trial.with_few_variants(_TRIALS)
    last_first = list(by_source_and_law.values())[::-1]  # the first ones have been seen to fail
    return last_first[:: 1 + len(last_first) // _TRIALS]


def hopeless_error(attempts: Attempts, label: str) -> RunError:
    return RunError(
        f"the estimator {label} failed on every replicate that it was given: "
        f"{attempts.first_message[label]}. Mend it, and run the same command again"
    )

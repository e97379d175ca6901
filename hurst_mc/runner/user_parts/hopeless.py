"""Stopping a run early for a user's function that never works."""

from dataclasses import replace

from hurst_mc.axes import ESTIMATOR
from hurst_mc.config.study import Study
from hurst_mc.core.errors import Failure, InputError, RunError
from hurst_mc.engines.blocks import BlockSizes
from hurst_mc.engines.path import signals
from hurst_mc.runner.backends import local
from hurst_mc.runner.chunk import Chunk
from hurst_mc.store.attempts import Attempts, PartLabel, parts_of
from hurst_mc.store.outcome import Outcome
from hurst_mc.workers.pool import Pool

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
        trials = (
            signals(source, sigma, range(_TRIALS), BlockSizes(1, most=1)) for source in spread
        )
        paths = (x for trial in trials for _, x in trial)
        first = next(paths)
        if isinstance(first, Failure) and all(isinstance(x, Failure) for x in paths):
            raise InputError(f"the signal failed in every trial. {first.message}")


def stop_if_hopeless(attempts: Attempts, todo: list[Chunk]) -> None:
    """Raise a `RunError` if a part has only failed so far, and fails in a few trials too.

    The trials are taken from all of `todo`, since it may work at other sizes or values of H.
    """
    for part in attempts.hopeless(errors=_SUSPICIOUS):
        trials = _trials(part, todo)
        with Pool() as pool:
            for chunk, outcome in local.in_workers(trials, 1, pool):
                if isinstance(outcome, Outcome):
                    attempts.add(chunk.extent, outcome)
        if trials and part in attempts.hopeless():
            raise hopeless_error(attempts, part)


def _trials(part: PartLabel, todo: list[Chunk]) -> list[Chunk]:
    """Return a few chunks of two replicates, for this part alone, spread over the work."""
    by_source_and_law = {}
    for chunk in todo:
        trial = narrowed(chunk, part)
        if trial.estimators and trial.variants:
            trial = replace(trial, replicates=chunk.replicates[:2])
            key = trial.source, trial.variants[0].noise.label
            by_source_and_law[key] = trial.with_few_variants(_TRIALS)
    last_first = list(by_source_and_law.values())[::-1]  # the first ones have been seen to fail
    return last_first[:: 1 + len(last_first) // _TRIALS]


def narrowed(chunk: Chunk, part: PartLabel) -> Chunk:
    """Return what of the chunk has to do with the part, which may be nothing."""
    if part.axis is ESTIMATOR:
        estimators = tuple(x for x in chunk.estimators if x.label == part.label)
        return replace(chunk, estimators=estimators)
    variants = tuple(x for x in chunk.variants if part in parts_of(chunk.source.cell(x)))
    return replace(chunk, variants=variants, estimators=chunk.estimators[:1])


def hopeless_error(attempts: Attempts, part: PartLabel) -> RunError:
    cause = attempts.first_message[part].removeprefix(f"{part.label}: ")  # not to name it twice
    return RunError(
        f"the {part.axis.name} {part.label} failed on every replicate that it was given: {cause}. "
        "Mend it, and run the same command again"
    )

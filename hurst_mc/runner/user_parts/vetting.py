"""What is found out about a user's code, by running it, before a folder takes results from it."""

import sys
import time
import warnings
from collections.abc import Callable, Collection
from concurrent.futures import BrokenExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

from hurst_mc.core.errors import InputError
from hurst_mc.core.memory import memory_limit
from hurst_mc.plugins.digests.matching import is_same_code
from hurst_mc.plugins.user_code import pack_objects
from hurst_mc.runner import resources
from hurst_mc.runner.backends.dask import Dask
from hurst_mc.runner.backends.local import Local
from hurst_mc.runner.backends.slurm import Slurm
from hurst_mc.runner.chunk import Chunk, Computed, compute
from hurst_mc.runner.job import Job
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.runner.user_parts.hopeless import refuse_hopeless_signals
from hurst_mc.runner.user_parts.known_code import users_functions
from hurst_mc.runner.user_parts.recheck import Difference, Sample, differences_in, samples_of
from hurst_mc.runner.user_parts.trials import (
    Answers,
    Trials,
    agree,
    answers_of,
    digests_taken,
    trials_in,
    why_not_loaded,
)
from hurst_mc.store.attempts import PartLabel
from hurst_mc.store.commands import same_code_words
from hurst_mc.store.folder import Store, has_study
from hurst_mc.store.inventory import Inventory
from hurst_mc.store.manifest import Manifest
from hurst_mc.workers.pool import Pool

_CALLER = 4  # frames from `vetted`, through `carry_out` and `run_study`, to the user
_LOGIN_SECONDS = 10.0  # for each kind of check, if the study is for other machines


def vetted(job: Job, folder: Path, request: Manifest, pool: Pool) -> Manifest:
    """Return the `request`, with what is to be recorded of a user's parts; or else a refusal.

    Nothing is written. Nothing is run either, if the folder has all the work and knows the code.
    """
    users = users_functions(job.study)
    if not users:
        Store.preview(folder, request)
        return request
    old = Store.open(folder) if has_study(folder) else Store(folder, request)
    inventory = old.scan()
    vetting = _Vetting(job, old, inventory, request, pool)
    vetting.pass_over_unsteady_digests()
    Store.preview(folder, vetting.request)  # a refusal that needs no computing comes first

    todo = ReplicateSets(inventory.done).remaining(job.own_chunks)
    if any(map(inventory.attempts.is_fruitless, users)):  # its failures may be computed again
        todo = job.own_chunks
    trials = trials_in(todo)
    if trials or vetting.unsteady:
        is_local = isinstance(job.execution.backend, Local)
        vetting.load(workers=min(job.execution.jobs, len(todo)) if is_local else 1)
        vetting.try_parts(trials)
        vetting.recheck([*trials, *vetting.unsteady])
    for text in vetting.warnings:
        warnings.warn(text, stacklevel=_CALLER)
    for text in vetting.notes:
        print(f"note: {text}", file=sys.stderr)
    return vetting.request


class _Vetting:
    def __init__(
        self, job: Job, old: Store, inventory: Inventory, request: Manifest, pool: Pool
    ) -> None:
        self.request = request
        self.unsteady: list[PartLabel] = []  # their digests have changed, and say nothing
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self._job = job
        self._users = users_functions(job.study)
        self._old = old
        self._inventory = inventory
        self._pool = pool
        self._seconds_left = _LOGIN_SECONDS
        stored = {part: old.manifest.of_part(part) for part in self._users}
        self._random = {part for part, known in stored.items() if known and known.random}

    @property
    def _is_for_other_machines(self) -> bool:
        backend = self._job.execution.backend
        return isinstance(backend, Slurm) or (isinstance(backend, Dask) and bool(backend.address))

    def _mark(self, part: PartLabel, **marks: Any) -> None:
        known = {name: dict(parts) for name, parts in self.request.known.items()}
        known[part.axis.name][part.label] = replace(known[part.axis.name][part.label], **marks)
        self.request = replace(self.request, known=known)

    def pass_over_unsteady_digests(self) -> None:
        # The digest of a torch model, for one, differs each time that it is taken.
        changed = {}
        for part, user in self._users.items():
            old = self._old.manifest.of_part(part)
            new = self.request.of_part(part)
            is_excused = user.same_code or self._inventory.attempts.is_fruitless(part)
            if old and new and not is_excused and is_same_code(old.digests, new.digests) is False:
                changed[part] = old.digests
        if not changed:
            return
        users = [self._users[part] for part in changed]
        with Pool() as pool:  # two at once, and so in two processes
            tasks = [pool.submit(digests_taken, users, anew) for anew in (False, True)]
            if any(task.exception() for task in tasks):
                return
        for part, one, other in zip(changed, *(task.result() for task in tasks), strict=True):
            text = self._users[part].digest_v1
            is_rewritten = (
                one.own_text == other.own_text and changed[part].get("digest_v1", text) != text
            )
            if one.whole != other.whole and not is_rewritten:
                self.unsteady.append(part)
                self._mark(part, digests=changed[part])

    def load(self, workers: int) -> None:
        """Start so many workers together. What their pickle cannot rebuild goes by reference."""
        count = self._pool.room_for(max(1, workers))
        tasks = [self._pool.submit(why_not_loaded, self._users) for _ in range(count)]
        problems = [task.result() for task in tasks if not task.exception()]
        if not any(problems):
            return
        pack_objects({str(part): user for part, user in self._users.items()}, by_value=False)
        self._pool.close()
        if problem := _unless_it_crashes(self._pool, why_not_loaded, self._users):
            raise InputError(problem)

    def _ask(self, pool: Pool, function: Callable[..., Any], chunk: Chunk, *more: Any) -> Any:
        """Return the result for a chunk, or None if it crashes, or is too much for a login node."""
        if not self._is_for_other_machines:
            return _unless_it_crashes(pool, function, chunk, *more)
        if self._seconds_left <= 0 or resources.worker_bytes(chunk) > memory_limit():
            return None
        began = time.monotonic()
        task = pool.submit(function, chunk, *more)
        has_ended = bool(wait([task], self._seconds_left).done)
        self._seconds_left -= time.monotonic() - began
        if not has_ended:
            pool.close()
        return task.result() if has_ended and not task.exception() else None

    def _answers(self, pool: Pool, trials: Trials) -> dict[PartLabel, Answers]:
        asked = {x: self._ask(pool, answers_of, trials[x], x) for x in trials}
        return {part: answers for part, answers in asked.items() if answers}

    def try_parts(self, trials: Trials) -> None:
        """Check that each gives one answer for one seed."""
        doubted = [part for part in trials if self._differs_on_a_worker(part)]  # before any call
        answers = self._answers(self._pool, trials)
        if any(part.axis.name == "signal" for part in trials):
            _unless_it_crashes(self._pool, refuse_hopeless_signals, self._job.study)
        self._refuse_repeats(trials, answers)
        for part in doubted:
            self._require_callers_copy(part, trials[part], answers.get(part))
        for part, found in answers.items():
            if found.is_random:
                self._found_random(part)
            if found.is_constant:
                self.warnings.append(
                    f"{part} gives the same values for every replicate; if it is meant to be "
                    "random, draw from the rng that it is given"
                )

    def _refuse_repeats(self, trials: Trials, answers: dict[PartLabel, Answers]) -> None:
        # A generator that is seeded on import starts alike in each worker, and then moves on.
        random = [x for x, found in answers.items() if found.is_random and found.next is not None]
        if not random:
            return
        self._seconds_left = _LOGIN_SECONDS
        with Pool() as pool:
            fresh = self._answers(pool, trials)
            later = self._answers(pool, trials)  # one that only fills a cache has now settled
        for part in fresh.keys() & later.keys() & set(random):
            if agree(answers[part].first, fresh[part].first) and later[part].is_random:
                raise InputError(
                    f"{part} draws from a generator of its own that starts alike in each worker, "
                    "and so would repeat the same replicates; draw from the rng that it is given, "
                    "or seed that generator from it in each call"
                )

    def _found_random(self, part: PartLabel) -> None:
        self._random.add(part)
        self._mark(part, random=True)
        self.warnings.append(
            f"{part} gives two answers for one seed, so its results cannot be reproduced, and a "
            "folder cannot check them. If it keeps a generator, workers may repeat its draws; "
            "seed that in each call with np.random.randint(2**31)"
        )

    def _differs_on_a_worker(self, part: PartLabel) -> bool:
        """Compare by its digest. Only a function that goes by reference can differ."""
        user = self._users[part]
        if not user.goes_by_reference:
            return False
        taken = _unless_it_crashes(self._pool, digests_taken, [user], False)
        return not taken or taken[0].whole != user.digest_v3

    def _require_callers_copy(self, part: PartLabel, trial: Chunk, found: Answers | None) -> None:
        # A call here may fill a cache, and so change the digest. It is the last resort.
        taken_from_file = (
            f"{part} holds something that cannot be pickled, such as a lock, so the workers take "
            "it from its file, and there it is not as in this program"
        )
        can_pass = found and (found.is_random or agree(answers_of(trial, part).first, found.first))
        if not can_pass:
            raise InputError(f"{taken_from_file}; make the change in the file, and reload it")
        self.warnings.append(f"{taken_from_file}; one replicate has shown no difference")

    def recheck(self, parts: Collection[PartLabel]) -> None:
        """Require those of them that have given numbers to give them again."""
        worked = [x for x in dict.fromkeys(parts) if self._inventory.attempts.has_worked(x)]
        checked: set[PartLabel] = set()
        found = []
        self._seconds_left = _LOGIN_SECONDS
        for sample in samples_of(worked, self._job.study, self._random, self._old, self._inventory):
            computed = self._ask(self._pool, compute, sample.chunk)
            # A cluster's nodes may have a device or a file that this machine lacks.
            if computed and not (computed.outcome.messages and self._is_for_other_machines):
                checked.update(sample.chunk.users_parts)
                found += self._lasting(sample, computed)
        self._refuse_unless_vouched(found)

        for part in worked:
            is_checked = part in checked and part not in self._random
            if part in self.unsteady and part in self._random:
                self.warnings.append(f"{part} has no steady digest either; keep its code as it is")
            elif part in self.unsteady and not is_checked:  # nothing speaks for it
                self._refuse([part], f"code for {part} that cannot be compared")
            elif part in self.unsteady:
                self.notes.append(f"{part} has no steady digest, and was checked by its numbers")
            elif not is_checked and part not in self._random:
                self.notes.append(f"{part} was not checked: no replicate of it can be redone here")

    def _lasting(self, sample: Sample, computed: Computed) -> list[Difference]:
        """Return the differences that a second process shows too. The rest are randomness."""
        found = differences_in(sample.chunk, sample.stored, computed)
        if not found:
            return []
        with Pool() as pool:
            again = _unless_it_crashes(pool, compute, sample.chunk)
        by_chance = differences_in(sample.chunk, computed.outcome, again) if again else []
        for part in dict.fromkeys(x.parts[0] for x in by_chance):
            self._found_random(part)
        return [x for x in found if self._random.isdisjoint(x.parts)]

    def _refuse_unless_vouched(self, found: list[Difference]) -> None:
        refused = [x for x in found if not any(self._users[part].same_code for part in x.parts)]
        if refused:
            names = " or ".join(map(str, refused[0].parts))
            parts = [difference.parts[0] for difference in refused]
            self._refuse(parts, f"numbers that {names} no longer gives: {refused[0].text}")
        for part in {part for x in found for part in x.parts if self._users[part].same_code}:
            self._mark(part, same_code=True)

    def _refuse(self, parts: list[PartLabel], what: str) -> None:
        labels = dict.fromkeys([*(self.request.vouched or ()), *(part.label for part in parts)])
        words = same_code_words(self.request.command, list(labels))
        raise InputError(
            f"{self._old.folder} holds {what}. If its code, or a file, variable or library that it "
            f"uses, has changed, give it a new label or use another out=; to go on, add {words}"
        )


def _unless_it_crashes(pool: Pool, function: Callable[..., Any], *arguments: Any) -> Any:
    """Return the result, or None. The run itself finds out which estimates a crash costs."""
    try:
        return pool.call(function, *arguments)
    except BrokenExecutor:
        return None

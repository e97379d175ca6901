"""A crash costs only the estimates that cause it."""

import os
from itertools import product

import numpy as np
import pytest
from helpers import study

from hurst_mc.estimators.calling.protocol import Status
from hurst_mc.runner.backends.backlog import Backlog
from hurst_mc.runner.chunk import Computed
from hurst_mc.runner.job import prepare
from hurst_mc.store.outcome import Outcome


def test_the_estimates_beside_a_crash_are_kept():
    def fragile(y, limit):
        return os._exit(9) if y[3] > limit else y[3]

    request = {"H": 0.6, "n": 64, "replicates": 100}
    whole = study(**request, estimators=[{"name": fragile, "limit": 99, "label": "f"}, "dfa"])
    values = whole["H_hat"].sel(estimator="f").values.ravel()
    limit = float(np.sort(values)[-3])
    first, second = np.flatnonzero(values > limit)
    named = rf"2 chunk.* replicate=({first}|{second}): the estimator 'f' killed its worker"
    with pytest.warns(UserWarning, match=named):
        ds = study(**request, estimators=[{"name": fragile, "limit": limit, "label": "f"}, "dfa"])
    lost = (whole["H_hat"] > limit) & (whole["estimator"] == "f")
    assert ((ds["status"] == Status.FAILED) == lost).all()
    assert ds["H_hat"].equals(whole["H_hat"].where(~lost))


def estimates_of(chunk):
    sigmas = [variant.sigma for variant in chunk.variants]
    return set(product(sigmas, chunk.extent.estimators, chunk.replicates))


def deaths_and_losses(is_deadly, estimator=len):
    config = {"H": 0.6, "n": 64, "sigma": [1, 2], "replicates": 2000, "chunk_seconds": 100}
    (whole,) = prepare(config | {"estimators": [estimator, "dfa"]}).chunks
    backlog = Backlog([whole])
    deaths = 0
    finished = []
    while backlog:
        chunk = backlog.take()
        if any(is_deadly(*estimate) for estimate in estimates_of(chunk)):
            deaths += 1
            finished += backlog.killed(chunk)
        else:
            stops = [chunk.replicates.stop] * len(chunk.variants)
            finished += backlog.computed(chunk, Computed(Outcome({}, chunk.engine), stops))
    settled = [estimate for chunk, _ in finished for estimate in estimates_of(chunk)]
    assert sorted(settled) == sorted(estimates_of(whole))  # each once
    failed = [chunk for chunk, outcome in finished if not isinstance(outcome, Outcome)]
    return deaths, set().union(*map(estimates_of, failed))


def test_a_rare_crash_costs_a_few_workers():
    deadly = {(1, "len", 0), (1, "len", 700), (2, "len", 1999)}
    deaths, lost = deaths_and_losses(lambda *estimate: estimate in deadly)
    assert lost == deadly and deaths <= 4 + 3 * len(deadly)


def test_a_cell_that_always_crashes_is_given_up():
    deaths, lost = deaths_and_losses(lambda sigma, label, _: (sigma, label) == (1, "len"))
    assert lost == set(product([1], ["len"], range(2000))) and deaths < 20


def test_a_built_in_gets_one_more_try():
    deaths, lost = deaths_and_losses(lambda *_: True, estimator="gph")
    assert (deaths, len(lost)) == (2, 8000)

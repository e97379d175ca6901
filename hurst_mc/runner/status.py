"""How far each cell of a study's latest request has come."""

from itertools import product
from typing import Any

from hurst_mc.runner.backends.squeue import Submitted
from hurst_mc.runner.replicate_sets import ReplicateSets
from hurst_mc.store.extent import CELL
from hurst_mc.store.folder import Inventory, Store

COUNTS = ("done", "missing", "failed", "errors")


def cell_status(store: Store, inventory: Inventory) -> tuple[dict[Any, list[int]], dict[str, str]]:
    """`COUNTS` of replicates by cell, and each distinct error with the first place that gave it.

    A replicate is `done` once every estimator has run on it, `failed` if its chunk was lost, and
    else `missing`. `errors` counts the done ones in which a user's function failed.
    """
    config = store.manifest["config"]
    axes = [[v["label"] if isinstance(v, dict) else v for v in config[key]] for key in CELL]
    estimators = [part["label"] for part in config["estimators"]]
    done, lost = (
        ReplicateSets(inventory.done.values()),
        ReplicateSets(e for e, _ in inventory.failed),
    )
    everything = (1 << config["replicates"]) - 1

    errors: dict[tuple[object, ...], int] = {}
    messages: dict[str, str] = {}
    for path, extent in (inventory.done | inventory.outdated).items():
        found = store.load(path)
        for v, r, estimator, text in found[1].messages if found else []:
            cell = (extent.H, *extent.variants[v], extent.n)
            errors[cell] = errors.get(cell, 0) | 1 << r
            place = " ".join(f"{key}={value}" for key, value in zip(CELL, cell, strict=True))
            messages.setdefault(f"{estimator or 'drawing'}: {text}", f"{place} replicate={r}")
    for extent, text in inventory.failed:
        if not done.holds(extent):
            messages.setdefault(f"a chunk failed: {text}", str(extent))

    counts = {}
    for cell in product(*axes):
        H, sigma, noise, amplitude, n = cell
        finished, failed = everything, 0
        for estimator in estimators:
            key = (H, n, sigma, noise, amplitude, estimator)
            finished &= done.bits(key)
            failed |= lost.bits(key) & ~done.bits(key) & everything
        sets = finished, everything & ~finished & ~failed, failed, errors.get(cell, 0) & finished
        counts[cell] = [bits.bit_count() for bits in sets]
    return counts, messages


def died(tasks: list[Submitted], inventory: Inventory) -> list[Submitted]:
    """The tasks that ended with work undone which no later task has taken on."""
    settled, found = (
        ReplicateSets([*inventory.done.values(), *(x for x, _ in inventory.failed)]),
        [],
    )
    for task in reversed(tasks):
        if task.state == "ended" and not all(map(settled.holds, task.extents)):
            found.append(task)
        settled.add(task.extents)
    return found[::-1]

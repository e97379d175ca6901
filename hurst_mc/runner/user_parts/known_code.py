"""Helping a folder to recognise a user's code where its digest is not enough."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

from hurst_mc.axes import PART_AXES, Axis
from hurst_mc.config.study import Study
from hurst_mc.core.errors import InputError
from hurst_mc.plugins.digests.matching import digests_of, is_same_code
from hurst_mc.plugins.parts import Part
from hurst_mc.plugins.user_code import UserFunction
from hurst_mc.store.attempts import PartLabel
from hurst_mc.store.manifest import Manifest


def users_functions(study: Study) -> dict[PartLabel, UserFunction]:
    return {
        PartLabel(axis, part.label): part.user
        for axis in PART_AXES
        for part in study.grid[axis.name]
        if part.user
    }


def vouched_for(study: Study, labels: Collection[str]) -> Study:
    """Return the study, with the parts that `same_code` names marked so."""
    own = [part.label for part in users_functions(study)]
    for label in labels:
        if label not in own:
            way_out = f"use one of {', '.join(own)}" if own else "leave it out"
            raise InputError(f"same_code={label} is not the label of a part of your own; {way_out}")

    def marked(axis: Axis, part: Part) -> Part:
        if part.user and part.label in labels:
            return replace(part, user=replace(part.user, same_code=True))
        return part

    return _with_parts(study, marked)


def with_digests_for(study: Study, stored: Manifest) -> Study:
    """Add to the study each slow digest of version 2 that a comparison with `stored` needs."""

    def comparable(axis: Axis, part: Part) -> Part:
        known = stored.of_part(PartLabel(axis, part.label))
        if not (part.user and known and "digest" in known.digests):
            return part
        if part.user.same_code or is_same_code(known.digests, digests_of(part)) is not None:
            return part
        return replace(part, user=part.user.with_digest_v2(math.inf))

    return _with_parts(study, comparable)


def _with_parts(study: Study, change: Callable[[Axis, Part], Part]) -> Study:
    grid = dict(study.grid)
    for axis in PART_AXES:
        grid[axis.name] = tuple(change(axis, part) for part in grid[axis.name])
    return replace(study, grid=grid)

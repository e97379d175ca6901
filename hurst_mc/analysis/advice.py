"""What to tell a user whose rows have no verdict: a design in a config's words, with its cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from hurst_mc.analysis.designs import HIGHEST, Design, RateRow, cheapest_design
from hurst_mc.analysis.verdict import SlopeCheck, Verdict
from hurst_mc.engines.choice import Engine, Policy, preferred_engine
from hurst_mc.store.specs import spec_of

OUT_OF_REACH = "no n that this estimator can be run at would give a verdict"
# One design for all rows leaves out a row that would take longer than both of these.
_CHEAP_SECONDS = 300
_TIMES_THE_CHEAPEST = 10
_STEEPNESS_DIGITS = 3  # rows that agree to so many digits share one cached design


@dataclass(frozen=True)
class Advice:
    """The advice on one row. A row that needs none has only the defaults."""

    row: RateRow
    design: Design | None = None  # what would give it a verdict, if anything would
    reason: str = ""  # why it has none
    way_out: str = ""  # what to do about that


def for_row(row: RateRow, check: SlopeCheck) -> Advice:
    """Return the advice on a row that has been run, and whose slope has been checked."""
    if check.verdict != Verdict.INCONCLUSIVE:
        return Advice(row)
    design = cheapest_design(row, round(check.extra_steepness, _STEEPNESS_DIGITS))
    if design is None:
        return Advice(row, reason=check.reason, way_out=OUT_OF_REACH)
    way_out = _in_words(design, row, design.seconds_for(row), "for this row")
    return Advice(row, design, check.reason, way_out)


def for_all(advices: Sequence[Advice], signals: Sequence[tuple[str, str]]) -> str:
    """Return one line that advises a design for the whole study; "" if no row has a design.

    `advices` has an entry for every row that has a theory, in the order of the grid, since all
    would be run again. A signal that needs samples cannot go to the sizes that suit the others.
    So the design may be for only some of the study's `signals`, which it then names. Each of those
    is a label with its spec.
    """
    without_samples = [advice for advice in advices if advice.row.sampled_up_to < math.inf]
    if any(advice.design for advice in without_samples):
        advices = without_samples
    rows = [advice.row for advice in advices]
    wanted = [_Wanted(advice.row, advice.design) for advice in advices if advice.design]
    if not wanted:
        return ""
    design = _joint_design(wanted, rows)
    specs = {spec_of(row.setting.signal) for row in rows}
    served = [label for label, spec in signals if spec in specs]
    scope = "in all" if len(served) == len(signals) else f"for only {', '.join(served)}"
    return _in_words(design, rows[0], _study_seconds(design, rows), scope)


@dataclass(frozen=True)
class _Wanted:
    """A row that has a design."""

    row: RateRow
    design: Design

    @property
    def seconds(self) -> float:
        return self.design.seconds_for(self.row)


def _joint_design(wanted: Sequence[_Wanted], rows: Sequence[RateRow]) -> Design:
    """Return the cheapest design, widened to hold each other one that does not cost far more."""
    wanted = sorted(wanted, key=lambda one: one.seconds)
    cheapest = wanted[0]
    most_seconds = max(_CHEAP_SECONDS, _TIMES_THE_CHEAPEST * cheapest.seconds)
    study_policy = rows[0].policy
    all_gaussian = all(row.gaussian for row in rows)

    joint = cheapest.design
    for one in wanted:
        widened = _widened(joint, one.design, study_policy, all_gaussian)
        if widened and widened.seconds_for(one.row) <= most_seconds:
            joint = widened
    return joint


def _widened(
    joint: Design, other: Design, study_policy: Policy, all_gaussian: bool
) -> Design | None:
    """Return a design that holds both; None if it needs more samples than memory holds.

    If either has a policy other than the study's, that is kept, and `joint`'s comes first.
    """
    high = max(joint.high, other.high)
    replicates = max(joint.replicates, other.replicates)
    policy = other.policy if joint.policy == study_policy else joint.policy
    draws_samples = preferred_engine(policy, 2**high, all_gaussian) == Engine.PATH
    if draws_samples and high > HIGHEST[Engine.PATH]:
        if policy == Policy.PATH:
            return None
        policy = Policy.FAST
    return Design(joint.low, high, replicates, policy)


def _study_seconds(design: Design, rows: Sequence[RateRow]) -> float:
    """Return roughly the CPU time of a design for all rows.

    That is less than the sum over the rows, because a cell's estimators share its data, and the
    variants of one signal and H share their paths. Results do not tell users' estimators apart, so
    those count as one.
    """
    estimators = list(dict.fromkeys(row.setting.estimator for row in rows))
    # In the grid's order, a variant's estimators are neighbours.
    by_path = defaultdict(list)
    for row in rows[:: len(estimators)]:
        by_path[row.setting.signal, row.setting.H, row.setting.wavelet].append(row)
    return sum(design.seconds(variants, estimators) for variants in by_path.values())


def _in_words(design: Design, row: RateRow, seconds: float, scope: str) -> str:
    """Say what the design changes from how `row` was run, its config keys, and its cost.

    For example: use larger n: n=2^10..2^28 replicates=500 (about 40 s of CPU for this row).
    """
    changes = []
    if 2**design.high > max(row.sizes):
        changes.append("larger n")
    if design.replicates > row.replicates:
        changes.append("more replicates")
    change = " and ".join(changes) or "every size"

    keys = f"n=2^{design.low}..2^{design.high} replicates={design.replicates}"
    cost = f"about {_duration(seconds)} of CPU {scope}"
    if design.policy != row.policy:
        keys += f" engine={design.policy}"
        # A folder keeps its policy, except that `auto` may become `fast`.
        extends_folder = row.policy == Policy.AUTO and design.policy == Policy.FAST
        if not extends_folder:
            cost += ", in a new out"
    return f"use {change}: {keys} ({cost})"


def _duration(seconds: float) -> str:
    """Return a time to two digits, in the smallest unit that keeps it under 100."""
    if seconds < 100:
        amount, unit = seconds, "s"
    elif seconds < 100 * 60:
        amount, unit = seconds / 60, "min"
    else:
        amount, unit = seconds / 3600, "h"
    rounded = float(f"{amount:.2g}")
    return f"{max(1, rounded):,g} {unit}"

"""What to tell a user whose rows have no verdict: a design, in a config's words."""

from collections.abc import Sequence
from dataclasses import dataclass

from hurst_mc.analysis.slopes.designs import Design, RateRow, design_for, policy_for
from hurst_mc.analysis.slopes.verdict import SlopeCheck, Verdict
from hurst_mc.engines.choice import Policy

OUT_OF_REACH = "no n that this estimator can be run at would give a verdict"
_STEEPNESS_DIGITS = 3  # rows that agree to so many digits share one cached design


@dataclass(frozen=True)
class Advice:
    """The advice on one row. A row that needs none has only the defaults."""

    row: RateRow
    design: Design | None = None  # what would give it a verdict, if anything would
    way_out: str = ""  # that in words


def for_row(row: RateRow, check: SlopeCheck) -> Advice:
    """Return the advice on a row that has been run, and whose slope has been checked."""
    if check.verdict != Verdict.INCONCLUSIVE:
        return Advice(row)
    design = design_for(row, round(check.extra_steepness, _STEEPNESS_DIGITS))
    return Advice(row, design, _in_words(design, row) if design else OUT_OF_REACH)


def for_all(advices: Sequence[Advice | None]) -> str:
    """Return one line that advises a design for the whole study; "" if no one design serves.

    `advices` has an entry for every row, since all would be run again. It is None for a row with no
    theory, of which it is not known how far it can go.
    """
    known = [advice for advice in advices if advice]
    designs = [advice.design for advice in known if advice.design]
    if not designs or len(known) < len(advices):
        return ""
    needs = [(x.row, x.design.high if x.design else x.row.high) for x in known]
    high = max(own for _, own in needs)
    policy = policy_for(needs, high)
    if policy is None:
        return ""
    joint = Design(high, max(design.replicates for design in designs), policy)
    return _in_words(joint, max((x.row for x in known), key=lambda row: row.high))


def _in_words(design: Design, row: RateRow) -> str:
    """Say what the design changes from how `row` was run, with its config keys.

    For example: use larger n: "n=2**10..2**28" replicates=500.
    """
    changes = []
    if 2**design.high > max(row.sizes):
        changes.append("larger n")
    if design.replicates > row.replicates:
        changes.append("more replicates")
    change = " and ".join(changes) or "every size"

    keys = f'"n=2**{row.low}..2**{design.high}" replicates={design.replicates}'
    if design.policy != row.policy:
        keys += f" engine={design.policy}"
        # A folder keeps its policy, except that `auto` may become `fast`.
        extends_folder = row.policy == Policy.AUTO and design.policy == Policy.FAST
        if not extends_folder:
            keys += " (in a new out)"
    return f"use {change}: {keys}"

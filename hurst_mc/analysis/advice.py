"""The sizes and replicates that would give a row its verdict, and what they cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hurst_mc.analysis.medians import slope_of, slope_weights
from hurst_mc.analysis.setting import Setting
from hurst_mc.analysis.verdict import FEWEST_REPLICATES, TOLERANCE, last_part, too_short
from hurst_mc.core.arrays import Array
from hurst_mc.engines.choice import LARGEST_CHEAP_PATH, may_be_approximated
from hurst_mc.engines.cost import replicate_seconds
from hurst_mc.engines.source import Variant
from hurst_mc.estimators.registry import Family, Needs
from hurst_mc.plugins.parts import Part
from hurst_mc.store.specs import part_of
from hurst_mc.theory import Z_95

_LOG_MEDIAN_SD = 1.68  # of log₂ of the median of R normal errors' sizes, times √R
_SAFETY = 2.0  # standard errors to spare, so that the advice works about 19 times in 20
_CHEAP = LARGEST_CHEAP_PATH.bit_length() - 1
_LARGEST = {"path": 24, "coefficients": 40}  # powers of two that a laptop's memory holds
_MOST_REPLICATES = 50_000
_CHEAP_SECONDS = 300
OUT_OF_REACH = "no n that this estimator can be run at would give a verdict"


@dataclass(frozen=True)
class Situation:
    """What a row has been run with."""

    sizes: tuple[int, ...]
    replicates: int
    engine: str  # the config's
    gaussian: bool  # `auto` takes the coefficient engine for it
    drawable: bool  # that engine can draw its law

    @classmethod
    def of(
        cls, sizes: tuple[int, ...], replicates: int, engine: str, law: Mapping[str, Any], spec: str
    ) -> "Situation":
        """From the law's record and the amplitude's spec."""
        shape = part_of(spec)
        constant = shape.name in ("constant", "per_step")
        gaussian = constant and (law["name"] == "gaussian" or shape.params["scale"] == 0)
        sound = may_be_approximated(Part.from_record(law))
        return cls(sizes, replicates, engine, gaussian, gaussian or sound)


@dataclass(frozen=True)
class Design:
    low: int  # n runs over the powers of two from 2^low to 2^high
    high: int
    replicates: int
    engine: str

    def seconds(self, variants: Sequence[Variant], estimators: Sequence[Part]) -> float:
        """For one H, from the start."""
        total, first = 0.0, 0 if self.engine == "coefficients" else _CHEAP + 1
        for N in range(self.low, self.high + 1):
            quick = first <= N and self.engine != "path"
            quick &= self.engine != "auto" or all(v.is_gaussian for v in variants)
            total += replicate_seconds(
                "coefficients" if quick else "path", 2**N, variants, estimators
            )
        return total * self.replicates

    def words(self, now: Situation, seconds: float, scope: str) -> str:
        wanted = ["larger n"] * (2**self.high > max(now.sizes))
        wanted += ["more replicates"] * (self.replicates > now.replicates)
        keys = f"n=2^{self.low}..2^{self.high} replicates={self.replicates}"
        if self.engine != now.engine:
            keys += f" engine={self.engine}"
            scope += ", in a new out" * ((now.engine, self.engine) != ("auto", "fast"))
        cost = f"about {duration(seconds)} of CPU {scope}"
        return f"use {' and '.join(wanted) or 'every size'}: {keys} ({cost})"


def duration(seconds: float) -> str:
    for unit, size, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, math.inf)):
        if seconds < size * most:
            return f"{max(1, float(f'{seconds / size:.2g}')):,g} {unit}"
    return "for ever"


def replicates_needed(
    setting: Setting, sizes: Array, bias: float = 0, spare: float = _SAFETY
) -> float:
    """For `consistent` on this window, if the theorem holds; infinite if no number would do."""
    if too_short(sizes, setting.shortest_span):
        return math.inf
    end = sizes[last_part(setting, sizes)]
    slope, at_end = (slope_of(x, setting.expected(x)) for x in (sizes, end))
    needs = [FEWEST_REPLICATES]
    for x, room in ((sizes, TOLERANCE - abs(slope + bias - setting.slope)), (end, -at_end)):
        if not room > 0:
            return math.inf
        weights = slope_weights(x)
        needs.append(((Z_95 + spare) * _LOG_MEDIAN_SD / room) ** 2 * (weights @ weights))
    return max(needs)


def suffices(setting: Setting, sizes: Array, replicates: int) -> bool:
    """Has a study of these sizes about an even chance of a verdict, or better?"""
    window = sizes[setting.window(sizes)]
    if (
        setting.entry.family == Family.FIXED or setting.entry.every_size
    ):  # no precision is needed to fail
        return not too_short(window, setting.shortest_span)
    return replicates_needed(setting, window, spare=0.7) <= replicates


def _rounded_up(count: float) -> int:
    unit = 10 ** max(1, int(math.log10(count)) - 1)
    return unit * math.ceil(count / unit)


def variant_of(setting: Setting, now: Situation) -> Variant:
    """One that costs what the row does."""
    if now.gaussian:
        return Variant(1.0, Part("gaussian", "gaussian"), Part("constant", "1", {"scale": 1.0}))
    return Variant(1.0, Part("other", "other"), setting.amplitude)


@lru_cache(maxsize=4096)
def design(
    setting: Setting, now: Situation, drift: float = 0.0, more: bool = True
) -> Design | None:
    """The cheapest that extends the study. With `more`, it must add to what has been run.

    `drift` is by how much the slope so far is steeper than expected; that is taken to end here.
    """
    low, top = min(now.sizes).bit_length() - 1, (max(now.sizes) - 1).bit_length()
    sampled = setting.entry.needs == Needs.SAMPLES or not now.drawable
    if setting.entry.family == Family.FIXED:  # its verdict needs a window, and no precision
        return _any_window(setting, now, low, top)
    best, cost, worse = None, math.inf, 0
    for high in range(top, max(top, _LARGEST["path" if sampled else "coefficients"]) + 1):
        sizes = 2 ** np.arange(low, high + 1)
        if sizes[-1] > setting.entry.most or (best and (worse := worse + 1) > 3):
            break
        sizes = sizes[sizes >= setting.entry.fewest(setting.estimator.params, setting.wavelet)]
        sizes = sizes[setting.window(sizes)]
        bias = slope_of(sizes, np.minimum(sizes, 2**top) ** -drift) if drift else 0.0
        need = replicates_needed(setting, sizes, bias)
        if more and set(sizes.tolist()) <= set(now.sizes):  # these have been tried
            need = max(need, 3 * now.replicates)
        if need <= _MOST_REPLICATES:
            count = max(_rounded_up(need), now.replicates)
            found = Design(low, high, count, _engine(now, high, sampled))
            seconds = found.seconds([variant_of(setting, now)], [setting.estimator])
            if seconds < cost:
                best, cost, worse = found, seconds, 0
    return best


def _any_window(setting: Setting, now: Situation, low: int, top: int) -> Design | None:
    for high in range(top + 2, _LARGEST["coefficients" if now.drawable else "path"] + 1):
        sizes = 2 ** np.arange(low, high + 1)
        sizes = sizes[setting.window(sizes) & np.isfinite(setting.predicted(sizes))]
        flat = slope_of(sizes, setting.predicted(sizes)) > setting.slope / 2
        if flat and not too_short(sizes, 1.5 * setting.shortest_span):
            return Design(low, high, max(now.replicates, 500), _engine(now, high, not now.drawable))
    return None


def _engine(now: Situation, high: int, sampled: bool) -> str:
    if sampled:
        unchanged = now.engine in ("auto", "fast") and (high <= _CHEAP or not now.drawable)
        return now.engine if unchanged or (now.engine == "auto" and not now.gaussian) else "path"
    slow = now.engine == "path" or (now.engine == "auto" and not now.gaussian)
    return "fast" if slow and high > _CHEAP else now.engine


def for_all(rows: Sequence[tuple[Setting, Situation, Design | None]]) -> str:
    """One line of advice that holds every row's, but for those that would cost far more than the
    rest."""
    priced = [
        (x.seconds([variant_of(row, now)], [row.estimator]), row, now, x)
        for row, now, x in rows
        if x
    ]
    if not priced:
        return ""
    priced.sort(key=lambda entry: entry[0])
    most, now, whole = max(_CHEAP_SECONDS, 10 * priced[0][0]), rows[0][1], priced[0][3]
    for _, row, own, other in priced:
        high, count = max(whole.high, other.high), max(whole.replicates, other.replicates)
        engine = other.engine if whole.engine == now.engine else whole.engine
        if engine == "auto" and high > _LARGEST["path"] and not all(x[1].gaussian for x in rows):
            engine = "fast"
        both = Design(whole.low, high, count, engine)
        fits = engine != "path" or high <= _LARGEST["path"]
        if fits and both.seconds([variant_of(row, own)], [row.estimator]) <= most:
            whole = both
    # The rows of one H share their paths, and those of one cell their data.
    estimators = list({row[0].estimator_spec: row[0].estimator for row in rows}.values())
    paths = len({(row[0].H, row[0].wavelet) for row in rows})
    variants = [variant_of(*row[:2]) for row in rows[:: len(estimators)]]
    seconds = paths * whole.seconds(variants[: max(1, len(variants) // paths)], estimators)
    return whole.words(now, seconds, "in all")

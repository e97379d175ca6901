"""A costly function of one variable, searched with few evaluations, all of which are kept."""

import math
from collections.abc import Callable

_MOST_STEPS = 60  # of one search
_GAIN = 1e-3  # in a deviance, this is 3% of a standard error
_HIGHEST = 1e300  # stands for infinity and NaN, so that differences of values stay defined
_RESOLUTION = 1e-7  # points that are closer count as one
_SMALLEST_SHARE = 0.02  # a new point keeps this share of its bracket from the ends, so it shrinks
_HEIGHT_TOLERANCE = 0.01  # on the root of a deviance's rise: 1% of a standard error
_OVERSHOOT = 1.1  # a step outwards aims beyond its target, so as to bracket it
_MOST_GROWTH = 8  # of the distance from the minimum, in one step outwards


class Curve:
    """A function on [low, high]. `values` holds each evaluation, and `best` the lowest one's x."""

    def __init__(self, function: Callable[[float], float], low: float, high: float) -> None:
        self.function = function
        self.low = low
        self.high = high
        self.values: dict[float, float] = {}
        self.best = low
        self._lowest = math.inf

    def __call__(self, x: float, again: bool = False) -> float:
        """Return the value at x, or at the nearest end. `again` evaluates a known point anew."""
        if x < self.low:
            x = self.low
        elif x > self.high:
            x = self.high
        if again or x not in self.values:
            value = self.function(x)
            if not value < _HIGHEST:
                value = _HIGHEST
            self.values[x] = value
            if value < self._lowest or x == self.best:
                self.best = x
                self._lowest = value
        return self.values[x]

    def descend(
        self, step: float, near: float, gain: float = _GAIN, patience: float = math.inf
    ) -> float:
        """Search for the minimum next to the lowest point so far, and return its x.

        `step` is the length of the first move from a single point. The search ends once a parabola
        promises no more than `gain`, and the neighbours' values are within `near` of the lowest,
        so that the parabola can be trusted.

        Next to a steep wall, parabolas creep. So after `patience` steps, every other step halves
        the longer side of the bracket.
        """
        for count in range(_MOST_STEPS):
            x = self._next(step, near, gain)
            if x is None or x in self.values:
                break
            if count >= patience and count % 2:
                x = self._halfway_out()
            self(x)
        return self.best

    def _halfway_out(self) -> float:
        """Return the middle between the lowest point and the further of its neighbours."""
        xs = sorted(self.values)
        i = xs.index(self.best)
        further = max(xs[max(i - 1, 0) : i + 2], key=lambda x: abs(x - self.best))
        return (self.best + further) / 2

    def _next(self, step: float, near: float, gain: float) -> float | None:
        """Return the point that `descend` tries next, or None if it is done."""
        xs = sorted(self.values)
        best = self.best
        # While the lowest point is the outermost, go on outwards with doubling steps.
        if best == xs[0] and best > self.low:
            length = 2 * (xs[1] - best) if len(xs) > 1 else step
            return max(self.low, best - length)
        if best == xs[-1] and best < self.high:
            length = 2 * (best - xs[-2]) if len(xs) > 1 else step
            return min(self.high, best + length)
        if len(xs) < 3:
            return (xs[0] + xs[1]) / 2

        i = xs.index(best)
        left = max(i - 1, 0)
        first = min(left, len(xs) - 3)  # of the three points nearest to it
        vertex = self._vertex(xs[first : first + 3], gain)
        if vertex is not None:
            return vertex

        # The parabola promises little, but a neighbour may be too high for it to be trusted.
        worst = max(xs[left : i + 2], key=lambda x: self.values[x])
        excess = self.values[worst] - self.values[best]
        if excess <= near or abs(worst - best) < _RESOLUTION:
            return None
        share = math.sqrt(0.3 * near / excess)  # where a parabola is well within `near`
        return best + (worst - best) * max(_SMALLEST_SHARE, share)

    def _vertex(self, three: list[float], gain: float) -> float | None:
        """Return the minimum of the parabola through three rising points.

        It is None unless it lies between them, and promises more than `gain`.
        """
        a, b, c = three
        slope = (self.values[b] - self.values[a]) / (b - a)
        bend = ((self.values[c] - self.values[b]) / (c - b) - slope) / (c - a)
        if not bend > 0:
            return None
        vertex = (a + b) / 2 - slope / (2 * bend)
        if a < vertex < c and bend * (vertex - self.best) ** 2 > gain:
            return vertex
        return None

    def reach(self, rise: float, direction: int) -> float:
        """Return the furthest x whose value is within `rise` of the minimum.

        It is sought below the minimum if `direction` is −1, and above it if that is 1.
        """
        best = self.best
        lowest = self.values[best]
        end = self.high if direction > 0 else self.low
        target = math.sqrt(rise)

        def height(x: float) -> float:
            """Return the root of the rise at x. Near a parabola, this is linear in x."""
            return math.sqrt(max(self(x) - lowest, 0))

        for _ in range(_MOST_STEPS):
            side = [x for x in self.values if (x - best) * direction >= 0]
            side.sort(reverse=direction < 0)  # from the minimum outwards
            last = max(i for i, x in enumerate(side) if self.values[x] <= lowest + rise)
            inside = side[last]
            if inside == end or target - height(inside) < _HEIGHT_TOLERANCE:
                return inside
            if last == len(side) - 1:  # no point is too high yet, so extrapolate
                growth = min(_OVERSHOOT * target / max(height(inside), 1e-9), _MOST_GROWTH)
                distance = (inside - best) * growth
                self(best + distance if distance else end)
                continue
            outside = side[last + 1]
            if height(outside) - target < _HEIGHT_TOLERANCE or abs(outside - inside) < _RESOLUTION:
                return outside
            share = (target - height(inside)) / (height(outside) - height(inside))
            share = min(max(share, _SMALLEST_SHARE), 1 - _SMALLEST_SHARE)
            self(inside + (outside - inside) * share)
        return inside

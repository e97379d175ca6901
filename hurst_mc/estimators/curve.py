"""A costly function of one variable, searched with few evaluations, all of which are kept."""

import math
from collections.abc import Callable

_STEPS = 60
_GAIN = 1e-3  # in a deviance, this is 3% of a standard error


class Curve:
    def __init__(self, function: Callable[[float], float], low: float, high: float) -> None:
        self.function, self.low, self.high = function, low, high
        self.values: dict[float, float] = {}
        self.best, self._lowest = low, math.inf

    def __call__(self, x: float, again: bool = False) -> float:
        x = self.low if x < self.low else self.high if x > self.high else x
        if again or x not in self.values:
            value = self.function(x)
            self.values[x] = value = value if value < 1e300 else 1e300
            if value < self._lowest or x == self.best:
                self.best, self._lowest = x, value
        return self.values[x]

    def descend(self, step: float, near: float, gain: float = _GAIN) -> float:
        """The minimum next to the lowest point so far.

        A parabola is trusted between points whose values are so `near` the lowest.
        """
        for _ in range(_STEPS):
            if (x := self._next(step, near, gain)) is None or x in self.values:
                break
            self(x)
        return self.best

    def _next(self, step: float, near: float, gain: float) -> float | None:
        xs, best, values = sorted(self.values), self.best, self.values
        if best == xs[0] and best > self.low:
            return max(self.low, best - (2 * (xs[1] - best) if len(xs) > 1 else step))
        if best == xs[-1] and best < self.high:
            return min(self.high, best + (2 * (best - xs[-2]) if len(xs) > 1 else step))
        if len(xs) < 3:
            return (xs[0] + xs[1]) / 2
        i = xs.index(best)
        a, b, c = xs[min(max(i - 1, 0), len(xs) - 3) :][:3]
        slope = (values[b] - values[a]) / (b - a)
        bend = ((values[c] - values[b]) / (c - b) - slope) / (c - a)
        vertex = (a + b) / 2 - slope / (2 * bend) if bend > 0 else best
        if a < vertex < c and bend * (vertex - best) ** 2 > gain:
            return vertex
        worst = max(xs[max(i - 1, 0) : i + 2], key=values.__getitem__)
        if (excess := values[worst] - values[best]) <= near or abs(worst - best) < 1e-7:
            return None
        return best + (worst - best) * max(0.02, math.sqrt(0.3 * near / excess))

    def reach(self, rise: float, direction: int) -> float:
        """The furthest point on one side of the minimum that is within `rise` of it."""
        best, target = self.best, math.sqrt(rise)
        lowest, end = self.values[best], self.high if direction > 0 else self.low

        def height(x: float) -> float:  # near a parabola, this is linear in x
            return math.sqrt(max(self(x) - lowest, 0))

        for _ in range(_STEPS):
            side = sorted(
                (x for x in self.values if (x - best) * direction >= 0), reverse=direction < 0
            )
            i = [i for i, x in enumerate(side) if self.values[x] <= lowest + rise][-1]
            inside = side[i]
            if inside == end or target - height(inside) < 0.01:
                return inside
            if i == len(side) - 1:
                further = (inside - best) * min(1.1 * target / max(height(inside), 1e-9), 8)
                self(best + further if further else end)
                continue
            outside = side[i + 1]
            if height(outside) - target < 0.01 or abs(outside - inside) < 1e-7:
                return outside
            share = (target - height(inside)) / (height(outside) - height(inside))
            self(inside + (outside - inside) * min(max(share, 0.02), 0.98))
        return inside

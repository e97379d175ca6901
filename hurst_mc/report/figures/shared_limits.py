"""Keeps an earlier plot in view when a later one sets the limits of an axis that they share."""

from weakref import WeakSet

from matplotlib.axes import Axes

from hurst_mc.report.figures import style

# Only these count: on a user's own axes, the limits may be matplotlib's default, or in other units.
_PLOTTED = WeakSet[Axes]()


class SharedLimits:
    """The limits that earlier `plot_*` calls gave an axes, directly or through a shared axis."""

    def __init__(self, ax: Axes | None) -> None:
        self._x = self._y = None
        if ax is None:
            return
        if _any_plotted(ax.get_shared_x_axes().get_siblings(ax)):
            self._x = ax.get_xlim()
        if _any_plotted(ax.get_shared_y_axes().get_siblings(ax)):
            self._y = ax.get_ylim()

    def widen(self, ax: Axes) -> None:
        """Take the earlier limits into those that the finished plot has set."""
        if self._x and _fits(self._x, ax.get_xscale()):
            ax.set_xlim(style.widest([ax.get_xlim(), self._x]), auto=None)
        if self._y and _fits(self._y, ax.get_yscale()):
            ax.set_ylim(style.widest([ax.get_ylim(), self._y]), auto=None)
            if ax.get_yscale() == "log":
                style.log_ticks(ax)
        _PLOTTED.add(ax)


def _any_plotted(siblings: list[Axes]) -> bool:
    return any(ax in _PLOTTED and ax.has_data() for ax in siblings)


def _fits(limits: tuple[float, float], scale: str) -> bool:
    """Tell whether the limits rise, and on a logarithmic scale are positive."""
    low, high = limits
    return low < high and (scale != "log" or low > 0)

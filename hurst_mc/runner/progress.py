"""A progress bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_BAR = "{percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
_ROUNDING = 1e-9  # the chunks' shares add up to the total only so nearly
_LINE_SECONDS = 10  # at least, between two lines
_LINE_SHARE = 1 / 20  # of the time gone, likewise: lines thin out as a long run goes on


@contextmanager
def progress(total: float, shown: bool) -> Iterator[Callable[[float], object]]:
    """Yield a function to call with each finished chunk's share of `total`."""
    if not shown:  # even a hidden bar makes a semaphore, which a killed process would leak
        yield lambda _: None
        return
    if not sys.stderr.isatty():
        yield _Lines(total).advance
        return
    with tqdm(total=total * (1 + _ROUNDING), bar_format=_BAR, smoothing=0) as bar:
        yield bar.update


class _Lines:
    """Progress for a log file: a line now and then, and one at the end."""

    def __init__(self, total: float) -> None:
        self._total = total
        self._done = 0.0
        self._began = time.monotonic()
        self._printed = self._began

    def advance(self, amount: float) -> None:
        self._done += amount
        share = self._done / self._total
        now = time.monotonic()
        gone = now - self._began
        due = now - self._printed > max(_LINE_SECONDS, gone * _LINE_SHARE)
        if due or share > 1 - _ROUNDING:
            left = max(0, gone * (1 / share - 1))
            times = f"{tqdm.format_interval(gone)} gone, {tqdm.format_interval(left)} left"
            print(f"{share:4.0%}  {times}", file=sys.stderr, flush=True)
            self._printed = now

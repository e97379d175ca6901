"""A progress bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_LINE_SECONDS = 10


@contextmanager
def progress(total: float, shown: bool) -> Iterator[Callable[[float], object]]:
    """Yields a function to call with each finished chunk's share of `total`."""
    if not shown or sys.stderr.isatty():
        layout = "{percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
        with tqdm(
            total=total * (1 + 1e-9), bar_format=layout, smoothing=0, disable=not shown
        ) as bar:
            yield bar.update
        return
    began = printed = time.monotonic()
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done, printed
        done, now = done + amount, time.monotonic()
        # Lines thin out as a long run goes on.
        if now - printed > max(_LINE_SECONDS, (now - began) / 20) or done > total * (1 - 1e-9):
            left = max(0, (now - began) * (total / done - 1))
            gone, ahead = tqdm.format_interval(now - began), tqdm.format_interval(left)
            print(f"{done / total:4.0%}  {gone} gone, {ahead} left", file=sys.stderr, flush=True)
            printed = now

    yield advance

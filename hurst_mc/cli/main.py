"""The entry point. A command's module is imported only when it runs, so --help is instant."""

import atexit
import gc
import os
import pkgutil
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from typing import Any, TextIO

from hurst_mc.cli.parser import parse
from hurst_mc.core import process
from hurst_mc.core.errors import InputError, RunError


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a run could not finish, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A pipe gets UTF-8, as our files do. A terminal that lacks a symbol shows "?".
            has_own_encoding = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if has_own_encoding else "utf-8", errors="replace")
    args = parse(list(sys.argv[1:] if argv is None else argv))
    if argv is None:
        _take_over_process(args.command)
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
        return _dispatch(args)


def _take_over_process(command: str) -> None:
    """Set up a process that is the command's own, and not that of a caller of `main`."""
    process.collect_rarely()
    process.keep_freed_memory()
    atexit.register(gc.freeze)  # or Python searches all the libraries for cycles as it ends
    if command in ("run", "report"):
        os.environ.update(process.ONE_THREAD_ENV)
    if command == "run":
        sys.stdout = _Unbreakable(sys.stdout)
        sys.stderr = _Unbreakable(sys.stderr)


class _Unbreakable:
    """A stream that throws its text away once the reader has gone, so that a run goes on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except BrokenPipeError:
            process.discard_output(self._stream)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except BrokenPipeError:
            process.discard_output(self._stream)


def _dispatch(args: Namespace) -> int:
    """Run the command, and turn each error that a user can put right into one line."""
    try:
        pkgutil.resolve_name(args.handler)(args)
        sys.stdout.flush()
        return 0
    except BrokenPipeError:  # the reader, such as head, has seen enough
        process.discard_output(sys.stdout)
        return 0
    except (InputError, RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("error: out of memory; use a smaller input, or fewer jobs", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        message = "Interrupted."
        if args.command == "run":
            message += " Finished work is saved; run the same command to go on."
        print(f"\n{message}", file=sys.stderr)
        return 130

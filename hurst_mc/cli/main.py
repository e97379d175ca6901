"""The entry point. A command's module is imported only when it runs, so --help is instant."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from hurst_mc.cli.parser import build_parser
from hurst_mc.core.errors import InputError, RunError


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a run could not finish, 2 bad input, 130 interrupted."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal that lacks a symbol shows "?"
    parser = build_parser()
    joined = list(words)  # argparse would take a code such as -1e30 for a flag
    while "--missing" in joined[:-1]:
        i = joined.index("--missing")
        joined[i : i + 2] = [f"--missing={joined[i + 1]}"]
    args, rest = parser.parse_known_args(joined)
    if rest and (not hasattr(args, "settings") or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:  # key=value words may stand on both sides of a flag
        args.settings += rest
    args.words = words
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
        return _dispatch(args)


def _dispatch(args: Namespace) -> int:
    try:
        module, function = args.handler
        status = getattr(import_module(f"hurst_mc.cli.{module}"), function)(args)
        sys.stdout.flush()
        return status or 0
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("error: out of memory; use a smaller input, or fewer jobs", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        more = " Finished work is saved; run the same command to go on." * (args.command == "run")
        print(f"\nInterrupted.{more}", file=sys.stderr)
        return 130

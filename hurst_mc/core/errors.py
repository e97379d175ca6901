"""What can go wrong. The command prints `InputError` and `RunError` with no traceback."""

from dataclasses import dataclass

_LONGEST_MESSAGE = 500  # characters of an exception's text that are kept


class InputError(ValueError):
    """A value, a file or a folder that cannot be used; the message gives the way out."""


class RunError(RuntimeError):
    """A study that could not go on. What it had saved is unharmed."""


@dataclass(frozen=True)
class Failure:
    """Stands in place of a result that could not be computed, while the study goes on."""

    message: str
    part: str = ""  # the label of the user's part that raised, if one did


def describe(error: BaseException) -> str:
    """Return an exception's type and text, on one line."""
    text = " ".join(str(error).split())
    return f"{type(error).__name__}: {text}"[:_LONGEST_MESSAGE]

"""A path as a user gives it."""

import os
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return the path with a leading ~ expanded, as a shell does it.

    A name such as ~draft.png, which is no user's home, stays. `Path.expanduser` would raise on it.
    """
    return Path(os.path.expanduser(path))  # noqa: PTH111

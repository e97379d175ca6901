"""Knowing that the files of a step are up to date, so that a run need not take the step again.

A stamp holds the size and time of each file that the step read and wrote, and of the code that did
it. It only saves time: without one, the step is taken.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hurst_mc.core.atomic import write_atomically
from hurst_mc.core.errors import RunError

_LIBRARIES = ("numpy", "scipy", "numba", "pywt", "xarray", "pandas", "netCDF4", "matplotlib")


class Stamp:
    """For one `step` in `folder`. Its `inputs` and `outputs` are glob patterns there.

    `about` is anything else that the step depends on. Make the stamp before the step reads its
    inputs, which another run may be adding to.
    """

    def __init__(
        self,
        folder: Path,
        step: str,
        inputs: Iterable[str],
        outputs: Iterable[str] = (),
        about: str = "",
    ) -> None:
        self._folder = folder
        self._file = folder / ".stamps" / f"{step}.json"
        self._outputs = tuple(outputs)
        of_about = hashlib.sha256(about.encode()).hexdigest()
        self._state_of_inputs = [_state_of_code(), of_about, self._state_of(inputs)]

    def recall(self) -> Any:
        """Return what the step gave when it was last taken; None if it must be taken again."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(self._file.read_bytes())
            if record["state"] == self._state():
                return record["value"]
        return None

    def remember(self, value: Any) -> None:
        """Record that the step has been taken, and gave this `value`, which JSON can hold."""
        with suppress(RunError):
            record = {"state": self._state(), "value": value}
            write_atomically(self._file, json.dumps(record).encode())

    def _state(self) -> list[str]:
        return [*self._state_of_inputs, self._state_of(self._outputs)]

    def _state_of(self, patterns: Iterable[str]) -> str:
        return _state_of_files(path for x in patterns for path in self._folder.glob(x))


@cache
def _state_of_code() -> str:
    package = Path(__file__).parents[1]
    specs = filter(None, map(find_spec, _LIBRARIES))
    libraries = [Path(spec.origin) for spec in specs if spec.origin]
    return _state_of_files([*package.rglob("*.py"), *package.rglob("*.html"), *libraries])


def _state_of_files(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(paths, key=str):
        with suppress(OSError):  # it has gone since it was listed
            status = path.stat()
            # A file that was replaced has another inode, even where times are in whole seconds.
            facts = path.name, status.st_size, status.st_mtime_ns, status.st_ino
            digest.update(ascii(facts).encode())
    return digest.hexdigest()

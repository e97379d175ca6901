"""Which files are a user's own, and which belong to an installed library."""

import os
import site
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path

_INSTALL_FOLDERS = {"site-packages", "dist-packages"}


@cache
def is_outside_python(file: str) -> bool:
    """Tell whether this file is not Python's, this environment's packages', or hurst-mc's."""
    if file.startswith("<frozen"):
        return False
    return not f"{os.path.realpath(file)}{os.sep}".startswith(_pythons_folders())


@cache
def _pythons_folders() -> tuple[str, ...]:
    folders = [
        *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
        str(Path(__file__).parents[1]),
    ]
    return tuple(f"{os.path.realpath(folder)}{os.sep}" for folder in folders)


@cache
def is_users_file(file: str) -> bool:
    # A library may also be installed outside the environment, as a cluster's modules are.
    if not is_outside_python(file):
        return False
    path = Path(file).absolute()
    for item in (path, *path.parents):
        if item.name in _INSTALL_FOLDERS or item.name in _installed_in(item.parent):
            return False
    return True


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """Return the names of the files and folders that pip or its like has put in `folder`."""
    names: set[str] = set()
    with suppress(OSError):
        for record in folder.glob("*.dist-info/RECORD"):
            lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
            names.update(line.split(",")[0].split("/")[0] for line in lines)
    return frozenset(names - {"", ".."})

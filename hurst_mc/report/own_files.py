"""Putting a report's files in a folder, where a user may keep files of their own.

A page ends with the hash of each file of its report, and its own. A file may be replaced or
removed only if it still has that hash.
"""

import hashlib
import json
import re
import warnings
from collections.abc import Mapping
from itertools import count, product
from pathlib import Path

from hurst_mc.core.atomic import write_if_changed, writing

PAGE = "report.html"
_LISTING = b"<!-- files: "
_OUR_NAME = re.compile(r"(figures|tables)/[a-z_]+\.[a-z]+")
# A page of an earlier release has no such list. It shows each figure by name, its tables were
# always the same, and it was written last.
_OUR_TITLE = ": hurst-mc report</title>"
_FIGURE_ON_PAGE = re.compile(r'^<img alt="([a-z ]+)"', re.MULTILINE)
_USUAL_TABLES = ("tables/rates", "tables/summary")
_SUFFIXES = {"figures": (".pdf", ".png"), "tables": (".csv", ".md", ".tex")}
_CALLER = 6  # frames, through `write_view` and its decorator and `write_report`, to the user


def replace_report(folder: Path, files: Mapping[str, bytes], page: bytes) -> None:
    """Write the files and their page, and remove those of the earlier report that are not among
    them. Any other file that is in the way gets a new name, with a warning."""
    hashes = {name: _hash(data) for name, data in sorted({**files, PAGE: page}.items())}
    files = {**files, PAGE: page + _LISTING + json.dumps(hashes).encode() + b" -->\n"}
    with writing(folder):
        earlier = _earlier_files(folder)
        for name, data in files.items():
            path = folder / name
            if name not in earlier and path.is_file() and path.read_bytes() != data:
                _set_aside(path)
        for name in earlier.difference(files):  # they would show other results
            (folder / name).unlink()
    for name, data in files.items():
        write_if_changed(folder / name, data)


def _earlier_files(folder: Path) -> set[str]:
    """Return the files in `folder` that are as an earlier report wrote them."""
    if not (folder / PAGE).is_file():
        return set()
    page, has_listing, listing = (folder / PAGE).read_bytes().rpartition(_LISTING)
    if not has_listing:
        return _of_a_release(folder)
    hashes = dict(re.findall(r'"([^"]+)": "(\w+)"', listing.decode(errors="replace")))
    present = [name for name in hashes if _OUR_NAME.fullmatch(name) and (folder / name).is_file()]
    unchanged = {name for name in present if _hash((folder / name).read_bytes()) == hashes[name]}
    is_same_page = _hash(page) == hashes.get(PAGE) and listing.endswith(b"} -->\n")
    return unchanged | {PAGE} if is_same_page else unchanged


def _of_a_release(folder: Path) -> set[str]:
    """Return the files that a page with no list names, unless they are newer than it is."""
    page = (folder / PAGE).read_text(encoding="utf-8", errors="replace")
    if _OUR_TITLE not in page:
        return set()
    figures = [f"figures/{name.replace(' ', '_')}" for name in _FIGURE_ON_PAGE.findall(page)]
    pairs = [*product(figures, _SUFFIXES["figures"]), *product(_USUAL_TABLES, _SUFFIXES["tables"])]
    present = [stem + suffix for stem, suffix in pairs if (folder / (stem + suffix)).is_file()]
    written = (folder / PAGE).stat().st_mtime
    return {PAGE, *(name for name in present if (folder / name).stat().st_mtime <= written)}


def _set_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}-kept-{number}") for number in count(1))
    kept = next(name for name in names if not name.exists())
    path.rename(kept)
    message = f"{path} was not written by a report, or has changed since; it is now {kept}"
    warnings.warn(message, stacklevel=_CALLER)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]

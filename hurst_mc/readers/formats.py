"""What kind of file some bytes are, once they are unpacked. The content tells, not the suffix."""

import bz2
import gzip
import io
import lzma
import re
import sys
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.paths import user_path
from hurst_mc.readers.columns import FEWEST_IN_SERIES
from hurst_mc.readers.reading import listed
from hurst_mc.readers.size_limit import refuse_bytes


class FileKind(Enum):
    TEXT = auto()
    XLSX = auto()
    JSON = auto()
    NPY = auto()
    NPZ = auto()
    NETCDF = auto()
    MATLAB = auto()


class Unpacked(NamedTuple):
    kind: FileKind
    data: bytes
    sheets: Sequence[str]  # the values of --sheet that no archive has used
    notes: list[str]  # for the user, on an archive's files that are left out


# A format is known by its signature: the bytes with which each of its files starts.
# Those of compressed files are regular expressions, since bzip2's holds its level.
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_BINARY_KINDS = {
    b"\x93NUMPY": FileKind.NPY,
    b"CDF\x01": FileKind.NETCDF,
    b"CDF\x02": FileKind.NETCDF,
    b"CDF\x05": FileKind.NETCDF,
    b"\x89HDF": FileKind.NETCDF,
    b"MATLAB 5": FileKind.MATLAB,
}
# These are regular expressions too. They serve only to tell the user what the file is.
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an old or locked Excel file",
    rb"MATLAB 7\.3": "a MATLAB 7.3 file (save it with -v7)",
    rb"PAR1": "a Parquet file",
    rb"ARROW1|FEA1": "a Feather or Arrow file",
    rb"RD[XAB][23]\n|[XB]\n\x00\x00": "an R data file",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"\x00{12}\xc2\xea|HEADER RECORD\*": "a SAS file",
    rb"SQLite format": "an SQLite database",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00|MM\x00\*": "an image",
    rb"RIFF|fLaC|OggS": "a sound or video file",
    rb"SIMPLE  =": "a FITS file",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"7z\xbc\xaf|Rar!|.{257}ustar": "a 7z, RAR or tar archive",
    rb"(?i:\s*<(!doctype|html|\?xml))": "an HTML or XML document",
}
_SIGNATURE_BYTES = 300  # enough for tar's, which comes after 257 others

_JSON_START = re.compile(
    rb"""
      \{ \s* ["}]                                 # a mapping
    | \[ \s* [\[{"\]]                             # a list of lists, mappings or texts, or of none
    | \[ \s* (-?[\d.eE+-]+|null|NaN) \s* [,\]]    # a list of numbers
    """,
    re.VERBOSE,
)
_JSON_START_BYTES = 400
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"

_HIDDEN_MEMBER = re.compile(r"/$|__MACOSX|(^|/)\.")  # a folder, or what a system adds to a zip
_DOCUMENTATION = re.compile(r"readme|licen[cs]e|\.(pdf|md)$", re.IGNORECASE)
_JUDGED_BYTES = 2**16  # of a file that is named as documentation
_MOST_LAYERS = 3  # of archives within archives
_BLOCK_BYTES = 2**28


def read_bytes(file: str, name: str) -> bytes:
    """Return the content of `file`, a path or - for standard input, if it is not too large."""
    try:
        if file == "-":
            with sys.stdin.buffer as stream:
                return _read_within_limit(stream, f"{name} is")
        path = user_path(file)
        with path.open("rb") as stream:
            refuse_bytes(path.stat().st_size, f"{name} is")
            return _read_within_limit(stream, f"{name} is")
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None


def _read_within_limit(stream: IO[bytes], message_start: str) -> bytes:
    """Return all bytes of a stream. It is read in blocks, since its size is not known before."""
    first = stream.read(_BLOCK_BYTES)
    content = io.BytesIO(first)  # it grows in place, where joining blocks would double the memory
    content.seek(0, io.SEEK_END)
    while block := stream.read(_BLOCK_BYTES):
        refuse_bytes(content.tell() + len(block), message_start)
        content.write(block)
    return content.getvalue()


def _unsupported(name: str, what: str) -> InputError:
    return InputError(f"{name} is {what}, which hurst-mc does not read; save its values as CSV")


def identify(data: bytes, name: str, sheets: Sequence[str]) -> Unpacked:
    """Return a file's kind and its unpacked bytes. The first of `sheets` may pick a zip's file."""
    notes: list[str] = []
    try:
        for _ in range(_MOST_LAYERS):
            if not data.startswith(_ZIP_SIGNATURES):
                data = _decompressed(data, name)
                continue
            with ZipFile(io.BytesIO(data)) as archive:
                members = _visible_members(archive, name)
                if kind := _zipped_kind(members, name):
                    return Unpacked(kind, data, sheets, notes)
                if sheets and sheets[0] in members:
                    member, *sheets = sheets
                else:
                    member = _only_member(members, name, sheets)
                    notes += _about_others(archive, [x for x in members if x != member])
                data = _read_within_limit(archive.open(member), f"{name} unpacks to a file")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as errors of zlib, zipfile and others
        raise InputError(f"{name} is a damaged or locked archive ({error}); get it again") from None
    return Unpacked(_plain_kind(data, name), data, sheets, notes)


def only_sheet(sheets: Sequence[str], name: str, has_parts: bool) -> str | None:
    """Return the value of --sheet for an unpacked file, if any. One that it cannot use is refused.

    A file `has_parts` if it has sheets or named arrays.
    """
    spare = sheets[1:] if has_parts else sheets
    if spare:
        raise InputError(
            f"--sheet {listed(spare[:1])} has no sheet, file or array left to choose in {name}; "
            "leave it out, or name a column with --column"
        )
    return sheets[0] if sheets else None


def _decompressed(data: bytes, name: str) -> bytes:
    """Return the content of a gzip, bzip2 or xz file, and any other bytes as they are."""
    for signature, open_compressed in _DECOMPRESSORS.items():
        if re.match(signature, data):
            return _read_within_limit(
                open_compressed(io.BytesIO(data)), f"{name} unpacks to a file"
            )
    return data


def _visible_members(archive: ZipFile, name: str) -> list[str]:
    """Return the names of the files that a user sees in a zip, if it is not too large."""
    refuse_bytes(
        sum(member.file_size for member in archive.infolist()), f"{name} unpacks to a file"
    )
    return [member for member in archive.namelist() if not _HIDDEN_MEMBER.search(member)]


def _zipped_kind(members: list[str], name: str) -> FileKind | None:
    """Return the kind of a file whose own format is a zip, or None for an ordinary archive."""
    if "xl/workbook.xml" in members:
        return FileKind.XLSX
    if "content.xml" in members or "[Content_Types].xml" in members:
        raise _unsupported(name, "an OpenDocument or Office file other than xlsx")
    if members and all(member.endswith(".npy") for member in members):
        return FileKind.NPZ
    return None


def _only_member(members: list[str], name: str, sheets: Sequence[str]) -> str:
    """Return the archive's only file of data, given that `sheets` does not start with a file."""
    if not members:
        raise InputError(f"{name} is an empty archive; give a file with a column of values")
    data_files = [member for member in members if not _DOCUMENTATION.search(member)]
    candidates = data_files or members
    if len(candidates) == 1:
        return candidates[0]
    if sheets:
        checks.choice("--sheet", sheets[0], candidates)
    raise InputError(
        f"{name} holds {len(candidates)} files; choose --sheet from {listed(candidates)}"
    )


def _about_others(archive: ZipFile, others: list[str]) -> list[str]:
    """Return a note if any of these files, which are named as documentation, may hold a series."""
    with_values = [x for x in others if _may_hold_series(archive.open(x).read(_JUDGED_BYTES))]
    if not with_values:
        return []
    return [f"other files are left out; to read one, choose --sheet from {listed(with_values)}"]


def _may_hold_series(start: bytes) -> bool:
    """Tell whether a file starts as packed or binary data do, or with lines rich in numbers."""
    if start.startswith(b"%PDF"):
        return False
    is_packed = any(re.match(signature, start) for signature in _DECOMPRESSORS)
    if is_packed or start.startswith((*_ZIP_SIGNATURES, *_BINARY_KINDS)):
        return True
    count = 0
    for line in start.replace(b"\0", b"").splitlines():
        numbers = len(re.findall(rb"\d[\d.]*", line))
        if numbers >= len(re.findall(rb"[A-Za-z]{2,}", line)):
            count += numbers
    return count >= FEWEST_IN_SERIES


def _plain_kind(data: bytes, name: str) -> FileKind:
    """Return the kind of a file that is not packed. One with no known signature is text."""
    for pattern, what in _UNSUPPORTED.items():
        if re.match(pattern, data[:_SIGNATURE_BYTES], re.DOTALL):
            raise _unsupported(name, what)
    for signature, kind in _BINARY_KINDS.items():
        if data.startswith(signature):
            return kind
    # Without their zero bytes, UTF-16 and UTF-32 spell JSON's punctuation as ASCII does.
    start = data[:_JSON_START_BYTES].replace(b"\0", b"")
    start = start.lstrip(_BYTE_ORDER_MARKS + b" \t\r\n")
    return FileKind.JSON if _JSON_START.match(start) else FileKind.TEXT

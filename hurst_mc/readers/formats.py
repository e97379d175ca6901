"""What kind of file some bytes are, once they are unpacked. The content tells, not the suffix."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
from pathlib import Path
from typing import IO, Any

from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.readers.size_limit import MAX_BYTES

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_DEEPEST = 3  # archives within archives
_READ = {
    b"\x93NUMPY": "npy",
    b"CDF\x01": "netcdf",
    b"CDF\x02": "netcdf",
    b"CDF\x05": "netcdf",
    b"\x89HDF": "netcdf",
    b"MATLAB 5": "matlab",
}
_NOT_READ = {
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


def not_read(name: str, what: str) -> InputError:
    return InputError(f"{name} is {what}, which hurst-mc does not read; save its values as CSV")


def _limited(stream: IO[bytes], what: str) -> bytes:
    blocks, size = [], 0
    while block := stream.read(2**28):
        blocks.append(block)
        if (size := size + len(block)) > MAX_BYTES:
            raise InputError(f"{what} larger than 2 GiB, the limit; use a part of it")
    return b"".join(blocks)


def read_bytes(file: str, name: str) -> bytes:
    try:
        with (
            sys.stdin.buffer
            if file == "-"
            else (path := Path(file).expanduser()).open("rb") as stream
        ):
            if file != "-" and path.stat().st_size > MAX_BYTES:
                raise InputError(f"{name} is larger than 2 GiB, the limit; use a part of it")
            return _limited(stream, f"{name} is")
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None


def identify(data: bytes, name: str, member: str | None) -> tuple[str, bytes]:
    """Its kind (text, json, xlsx, npy, npz, netcdf or matlab), and its bytes, unpacked."""
    for _ in range(_DEEPEST):
        packer = next((x for mark, x in _PACKED.items() if data.startswith(mark)), None)
        try:
            if packer:
                data = _limited(packer.open(io.BytesIO(data)), f"{name} unpacks to")
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                kind, data = _from_zip(data, name, member)
                if kind:
                    return kind, data
        except InputError:
            raise
        except Exception as error:  # damage surfaces as errors of zlib, zipfile and others
            raise InputError(
                f"{name} is a damaged or locked archive ({error}); get it again"
            ) from None
    for mark, what in _NOT_READ.items():
        if re.match(mark, data[:300], re.S):
            raise not_read(name, what)
    if kind := next((kind for mark, kind in _READ.items() if data.startswith(mark)), None):
        return kind, data
    start = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return "json" if re.match(
        rb'\{\s*["}]|\[\s*([\[{"\]]|(-?[\d.eE+-]+|null|NaN)\s*[,\]])', start
    ) else "text", data


def _from_zip(data: bytes, name: str, member: str | None) -> tuple[str | None, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(x.file_size for x in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name} unpacks to over 2 GiB, the limit; use a part of it")
        files = [x for x in archive.namelist() if not re.search(r"/$|__MACOSX|(^|/)\.", x)]
        if "xl/workbook.xml" in files:
            return "xlsx", data
        if "content.xml" in files or "[Content_Types].xml" in files:
            raise not_read(name, "an OpenDocument or Office file other than xlsx")
        if files and all(x.endswith(".npy") for x in files):
            return "npz", data
        files = [
            x for x in files if not re.search(r"readme|licen[cs]e|\.(pdf|md)$", x, re.I)
        ] or files
        if len(files) != 1 and member is None:
            raise InputError(
                f"{name} holds {len(files)} files; choose --sheet from {', '.join(files[:30])}"
            )
        chosen = files[0] if len(files) == 1 else checks.choice("--sheet", member, files)
        return None, _limited(archive.open(chosen), f"{name} unpacks to")

"""Decoding text files as people save them."""

import codecs

from hurst_mc.core.errors import InputError

_MARKS = [  # UTF-32 first: its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, else a Windows code page. Lines end in a line feed.

    Digits and separators are the same in all code pages, so a wrong one can garble a name but
    never change a number.
    """
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged; save it again as UTF-8 text")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")  # a byte order mark, and DOS's end of file


def _encoding(data: bytes) -> str:
    """Tell it by its byte order mark; or UTF-16 with none by a zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) <= len(head) // 4:
        return "utf-8"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"

"""One series, written in many forms, and a short way to read a file."""

import io
import json
from typing import NamedTuple
from zipfile import ZipFile

import numpy as np
import pandas as pd

import hurst_mc as hm
from hurst_mc.readers.reader import Choice, read_file
from hurst_mc.readers.sheet import Spelling

Y = np.round(1000 + 900 * hm.fbm(0.6, 199, rng=1), 2)
DAYS = pd.bdate_range("2020-01-01", periods=Y.size)
GERMAN = str.maketrans(".,", ",.")


def lines(template, head=""):
    """Return `head`, and then `template` filled in for each value of Y."""
    text = head
    for i, (y, day) in enumerate(zip(Y.tolist(), DAYS, strict=True)):
        line = template.format(
            i=i,
            y=y,
            d=day,
            serial=day.toordinal(),
            comma=f"{y:.2f}".translate(GERMAN),
            de=f"{y:,.2f}".translate(GERMAN),
            fr=f"{y:,.2f}".replace(",", "\u202f").replace(".", ","),
        )
        text += line + "\n"
    return text


FORMS = {
    "one column": lines("{y}", "y\n"),
    "no header": lines("{y}"),
    "one row": ",".join(map(str, Y)),
    "index": lines("{i},{y}", "t,y\n"),
    "index, no header": lines("{i},{y}"),
    "pandas": lines("{i},{y}", ",0\n"),
    "R": lines('"{i}" {y}', '"y"\n'),
    "numpy": lines("{i:.6e} {y:.18e}", "# t y\n"),
    "tabs": lines("{d:%Y-%m-%d}\t{y}", "date\ty\n"),
    "aligned": lines("{i:>6}   {y:>10}", "  step   level\n"),
    "semicolons": lines("{d:%d.%m.%Y};{comma}", "Datum;Höhe\n"),
    "sep line": lines("{i};{comma}", "sep=;\nt;y\n"),
    "decimal comma alone": lines("{comma}", "y\n"),
    "decimal comma, no header": lines("{comma}"),
    "decimal comma, spaces": lines("{i} {comma}"),
    "quoted decimal comma": lines('{i},"{comma}"', "t,y\n"),
    "thousands": lines('{d:%m/%d/%Y},"{y:,.2f}"', "Date,Close\n"),
    "thousands alone": lines("{y:,.2f}", "y\n"),
    "German thousands": lines("{i};{de}", "t;y\n"),
    "French thousands": lines("{fr}", "y\n"),
    "currency": lines('{d:%d %b %Y},"${y:,.2f}"', "day,price\n"),
    "title": lines("{i},{y}", "River levels, 2020\n\n# checked\nSource: a gauge\nt,y\n"),
    "padded title": lines("{i};{y};", "Levels;;\nYear;2020;\n;;\nt;y;\n"),
    "blank rows": lines("{i},{y}\n,\n", "t,y\n\n") + "\n\n",
    "double spaced": lines("{y}\n"),
    "labels": lines("gauge A,{d:%Y%m%d},{y}", "site,when,y\n"),
    "date and time": lines("{d:%Y-%m-%d} 10:00:00 {y}"),
    "serial dates": lines("{serial},{y}", "date,y\n"),
    "serial dates and times": lines("{serial},10:00,{y}", "date,time,y\n"),
    "no units": lines("{i},{y}", "t,y\n-,-\n"),
    "Fortran": "".join(f"{y:.8E}\n".replace("E", "D") for y in Y),
    "units and format codes": lines("{d:%Y-%m-%d}\t{y}", "datetime\ty\n-\tm/s\n20d\t14n\n"),
    "year, month and day": lines("{d.year} {d.month} {d.day} {y}"),
    "day, month and year": lines("{d.day},{d.month},{d.year},{y}", "day,month,year,y\n"),
    "R, with semicolons": lines('"{i}";{y}', '"y"\n'),
    "JSON": json.dumps(Y.tolist()),
    "JSON records": pd.DataFrame({"date": DAYS, "y": Y}).to_json(
        orient="records", date_format="iso"
    ),
    "JSON lines": pd.DataFrame({"t": range(200), "y": Y}).to_json(orient="records", lines=True),
    "JSON columns": pd.DataFrame({"y": Y}).to_json(),
    "timestamps": lines("{d:%Y-%m-%dT%H:%M:%S}Z,{y}", "time,y\n"),
}


def saved(write, *args, **options):
    """Return the bytes that `write` puts into a stream."""
    stream = io.BytesIO()
    write(stream, *args, **options)
    return stream.getvalue()


def zipped(stream, members):
    with ZipFile(stream, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


def workbook(stream, **sheets):
    with pd.ExcelWriter(stream, engine="openpyxl") as book:
        for title, y in sheets.items():
            pd.DataFrame({"y": y}).to_excel(book, sheet_name=title, index=False)


class Found(NamedTuple):
    values: np.ndarray
    notes: list[str]


def read_all(folder, data, *columns, decimal=None, missing=(), **choice):
    """Save the text or bytes as a file with no suffix, and read it."""
    path = folder / "file"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_file(str(path), Choice(columns, **choice), Spelling(decimal, missing))


def read(folder, data, *columns, **flags):
    """Return the one series of a file that holds the text or bytes."""
    reading = read_all(folder, data, *columns, **flags)
    (series,) = reading.series
    return Found(series.values, reading.notes)


def assert_clean(found):
    """The values are those of Y, and nothing had to be guessed."""
    assert np.array_equal(found.values, Y)
    assert not found.notes

"""The frame of all estimates as a CSV file."""

from pathlib import Path

import pandas as pd

from hurst_mc.core.errors import InputError
from hurst_mc.report.tables.csv_format import inert

_IN_EVERY_HEADER = b",estimator,replicate,"


def as_csv(frame: pd.DataFrame) -> str:
    """Return the text, with every digit, with R's NA, TRUE and FALSE, and with inert labels."""
    written = {}
    for name, column in frame.items():
        if pd.api.types.is_bool_dtype(column):
            written[name] = column.map({True: "TRUE", False: "FALSE"})
        elif not pd.api.types.is_numeric_dtype(column):
            written[name] = column.astype("category").map(inert)
    return frame.assign(**written).to_csv(index=False, na_rep="NA", lineterminator="\n")


def refuse_other_file(path: Path) -> None:
    """Refuse to replace anything but an earlier export or an empty file."""
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path} is no plain file; name one, or none for standard output")
    with path.open("rb") as file:
        header = file.readline()
    if header and _IN_EVERY_HEADER not in header:
        raise InputError(f"{path} exists, and is no earlier export; name another file")

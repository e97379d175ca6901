"""The frame of all estimates as a CSV file."""

from pathlib import Path

import pandas as pd

from hurst_mc.core.errors import InputError
from hurst_mc.report.tables.csv_format import inert

_IN_EVERY_HEADER = b",estimator,replicate,"


def as_csv(frame: pd.DataFrame) -> str:
    """Return the text, with every digit, with NA for NaN as R writes it, and with inert labels."""
    texts = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    labels = {name: frame[name].astype("category").map(inert) for name in texts}
    return frame.assign(**labels).to_csv(index=False, na_rep="NA", lineterminator="\n")


def refuse_other_file(path: Path) -> None:
    """An earlier export may be replaced, and nothing else."""
    if path.exists():
        with path.open("rb") as file:
            if _IN_EVERY_HEADER not in file.readline():
                raise InputError(f"{path} exists, and is no earlier export; name another file")

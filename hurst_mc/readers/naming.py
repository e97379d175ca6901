"""Which column a user means."""

from collections.abc import Sequence

from hurst_mc.core.errors import InputError
from hurst_mc.readers.columns import Columns


def listed(columns: Columns, indices: Sequence[int]) -> str:
    shown = [f"{c + 1} ({columns.names[c]})".removesuffix(" ()") for c in indices[:12]]
    return ", ".join([*shown, *(f"… {c + 1}" for c in indices[12:][-1:])]) or "no other"


def find_column(columns: Columns, wanted: str, name: str, flag: str) -> int:
    """By its name in any row of the header, or by its number counted from 1."""
    everything = range(len(columns.names))
    for same in (str, str.lower):
        for row in (columns.names, *columns.aliases):
            if len(found := [c for c in everything if same(row[c]) == same(wanted)]) > 1:
                raise InputError(
                    f"{name} has several columns named '{wanted}'; give {flag} the number of one "
                    f"of {listed(columns, found)}"
                )
            if found:
                return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(everything):
        return int(wanted) - 1
    if columns.misaligned:
        raise misaligned(name, flag)
    raise InputError(f"{name} has no column '{wanted}'; choose from {listed(columns, everything)}")


def misaligned(name: str, flag: str) -> InputError:
    return InputError(
        f"the names in {name} do not line up with its columns; give {flag} a number, counted from 1"
    )


def only_column(columns: Columns, name: str, taken: Sequence[int]) -> int:
    """The one column of values that can be meant."""
    free = [c for c in range(len(columns.names)) if c not in taken]
    of_kind = {x: [c for c in free if columns.kinds[c] == x] for x in ("number", "empty", "index")}
    found = (
        of_kind["number"]
        or [c for c in of_kind["empty"] if columns.names[c]]
        or of_kind["index"][-1:]
    )
    if not found:
        raise InputError(f"{name} has no column of numbers; it has {listed(columns, free)}")
    if len(found) > 1:
        raise InputError(
            f"{name} has several columns that could be meant; choose --column from "
            f"{listed(columns, found)}. Several --column pool them; with --rows, each row is a "
            "series"
        )
    return found[0]

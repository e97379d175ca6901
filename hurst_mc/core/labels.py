"""How a number or a sample size is written in labels, messages and tables."""

from collections.abc import Iterable

_SHORTEST_STEP = 1e-9  # to 12 digits, a far shorter one is always 1 over a whole number


def number_label(value: float) -> str:
    """Return the shortest text that reads back as this number: 1, 0.1, 1e-05."""
    return repr(float(value)).removesuffix(".0")


def step_label(delta: float) -> str:
    """Return a sampling step, as 1/52 if it is that to 12 digits and has no short decimal."""
    decimal = number_label(delta)
    if not _SHORTEST_STEP < delta < 1:
        return decimal
    count = round(1 / delta)
    is_fraction = f"{1 / count:.12g}" == f"{delta:.12g}"
    return f"1/{count}" if is_fraction and float(f"{delta:.6g}") != delta else decimal


def power_of(n: int) -> int | None:
    """Return N, if n is 2^N."""
    if int(n).bit_count() != 1:
        return None
    return int(n).bit_length() - 1


def size_label(n: int, operator: str = "^") -> str:
    """Write a power of two as 2^10, and any other n in digits. A config's `operator` is **."""
    power = power_of(n)
    return str(n) if power is None else f"2{operator}{power}"


def are_written_out(sizes: Iterable[int]) -> bool:
    """Tell whether these sizes are shown in digits. All are, if one is no power of two."""
    return any(power_of(n) is None for n in sizes)


def sizes_label(sizes: Iterable[int]) -> str:
    """Write sizes as a config takes them: 2**10..2**14 for a run of powers of two."""
    sizes = sorted(set(sizes))
    labels = [size_label(n, "**") for n in sizes]
    doubling = all(n == sizes[0] * 2**i for i, n in enumerate(sizes))
    if len(sizes) > 2 and power_of(sizes[0]) and doubling:
        return f"{labels[0]}..{labels[-1]}"
    return ", ".join(labels)

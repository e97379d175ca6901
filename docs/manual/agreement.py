"""Whether an example still prints what its page shows."""

import re
from decimal import Decimal

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
# Another processor rounds differently, and an optimizer then stops at a slightly different point.
_RELATIVE_TOLERANCE = Decimal("1e-5")


def agree(shown: str, printed: str, any_numbers: bool = False) -> bool:
    """Tell whether the words are the same, and the numbers the same but for rounding."""
    shown_pieces = _NUMBER.split(" ".join(shown.split()))
    printed_pieces = _NUMBER.split(" ".join(printed.split()))
    if shown_pieces[::2] != printed_pieces[::2]:
        return False
    return any_numbers or all(map(_close, shown_pieces[1::2], printed_pieces[1::2]))


def _close(shown: str, printed: str) -> bool:
    if "." not in shown:
        return shown == printed
    number = Decimal(shown)
    last_digit = Decimal(1).scaleb(int(number.as_tuple().exponent))
    # 0.6 is a setting, not a result: a number needs a few digits for its last one to be in doubt.
    rounding = last_digit if len(number.as_tuple().digits) > 2 else 0
    return abs(number - Decimal(printed)) <= max(rounding, _RELATIVE_TOLERANCE * abs(number))

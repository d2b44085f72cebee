"""Numbers as R writes them."""

import math
import re
from collections.abc import Iterable
from typing import Any

from r_compat.runtime.core.state import session
from r_compat.runtime.core.values import is_true_nan

_NUMBER = re.compile(
    r"[-+]?(\d+\.?\d*([eEdD][-+]?\d+)?|\.\d+([eEdD][-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE | re.ASCII
)
_HEXADECIMAL = re.compile(r"[-+]?0[xX][0-9a-fA-F]+\.?[0-9a-fA-F]*([pP][-+]?\d+)?")


def parse_number(text: str) -> float | None:
    text = text.strip()
    if _HEXADECIMAL.fullmatch(text):
        return float.fromhex(text)
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else None


def _precision(value: float, digits: int) -> tuple[int, int]:
    """The power of ten, and how many of `digits` significant digits it takes to show the value."""
    mantissa, power = f"{abs(value):.{digits - 1}e}".split("e")
    return int(power), max(1, len(mantissa.replace(".", "").rstrip("0")))


def _layout(finite: Iterable[float], digits: int, penalty: float, least_decimals: int) -> str:
    """One format for all the values: fixed, unless scientific is narrower."""
    left = decimals = significant = widest_power = negative = 0
    for value in finite:
        power, needed = _precision(value, digits)
        left = max(left, (value < 0) + max(1, power + 1))
        decimals = max(decimals, needed - power - 1)
        significant = max(significant, needed)
        widest_power = max(widest_power, abs(power))
        negative = negative or value < 0
    scientific = negative + significant + (significant > 1) + (5 if widest_power >= 100 else 4)
    if left + decimals + (decimals > 0) <= scientific + penalty:
        return f".{max(decimals, least_decimals)}f"
    return f".{significant - 1}e"


def _special_word(value: float, true_nan: bool) -> str:
    if math.isnan(value):
        return "NaN" if true_nan else "NA"
    return "Inf" if value > 0 else "-Inf"


def special_words(values: Any) -> list[str | None]:
    """None for a finite value."""
    pairs = zip(values.tolist(), is_true_nan(values).tolist())
    return [None if math.isfinite(value) else _special_word(value, true_nan) for value, true_nan in pairs]


def in_common_format(values: Any, digits: int | None = None, nsmall: int = 0, scipen: float | None = None) -> list[str]:
    """As `print` and `format` write doubles, without the padding."""
    numbers, words = values.tolist(), special_words(values)
    finite = {value for value, word in zip(numbers, words) if word is None}
    layout = _layout(finite, digits or session.digits, session.scipen if scipen is None else scipen, nsmall)
    return [word or format(value + 0.0, layout) for value, word in zip(numbers, words)]


def each_by_itself(values: Any, digits: int) -> list[str]:
    """As `cat`, `paste` and `write.csv` write doubles."""
    return [
        word or format(value + 0.0, _layout([value], digits, session.scipen, 0))
        for value, word in zip(values.tolist(), special_words(values))
    ]


def with_marks(text: str, mark: str) -> str:
    return re.sub(r"\d+", lambda digits: f"{int(digits[0]):,}".replace(",", mark), text, count=1) if mark else text

"""Numbers as a table shows them."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from mediana_py.support.results import figure_text

_AMOUNT = re.compile(r"(^|_)(events|patients|size|information|duration|doses|n)($|_)|^time$")
_LEVEL = re.compile(r"_p$|^p_value$|^adjusted$|^level$|^alpha_spent$")


def decimals_for(values: Iterable[Any], digits: int, least: int, most: int) -> int:
    """So that the smallest of a column's values shows this many digits."""
    sizes = [abs(value) for value in values if isinstance(value, float) and value and math.isfinite(value)]
    return min(most, max(least, digits - 1 - math.floor(math.log10(min(sizes))))) if sizes else least


def cell(value: Any, decimals: int = 4) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        usual = 0.5 * 10**-decimals <= abs(value) < 1e9 or not value
        return "-" if math.isnan(value) else f"{value:,.{decimals}f}" if usual else figure_text(value)
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def column_decimals(column: str, values: Sequence[Any]) -> int:
    """Amounts need few decimals, and small p-values more than the usual four."""
    if _AMOUNT.search(column):
        whole = all(value.is_integer() for value in values if isinstance(value, float) and math.isfinite(value))
        return 0 if whole else decimals_for(values, 3, 1, 4)
    return decimals_for(values, 2, 4, 6) if _LEVEL.search(column) else 4


def with_error(value: float, error: float, decimals: int) -> str:
    known = math.isfinite(value) and math.isfinite(error)
    return cell(value, decimals) + (f"\xa0±\xa0{error:,.{decimals}f}" if known else "")

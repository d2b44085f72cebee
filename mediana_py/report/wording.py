"""The names of columns and arguments, and numbers, as a reader wants them."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from mediana_py.support.results import figure_text

_TITLES = {
    "adjusted": "Adjusted p-value",
    "conf_level": "Confidence level",
    "conjunctive_power": "Power for all effects",
    "corr": "Correlation",
    "delta": "Difference",
    "delta_others": "Difference in the other arms",
    "design_parameter": "Design",
    "df": "Degrees of freedom",
    "disjunctive_power": "Power for any effect",
    "expected_size": "Expected patients in all",
    "flagged": "Above alpha",
    "futility_p": "Futility p-value",
    "fwer": "Familywise error",
    "global_power": "Any rejection",
    "larger": "A larger outcome is better",
    "look_back": "Earlier looks may be tested again",
    "n": "n",
    "n_sims": "Simulated trials",
    "nominal_p": "Nominal level",
    "outcome_parameter": "Outcome set",
    "p_value": "p-value",
    "par": "Parameters",
    "per_arm": "Patients per arm",
    "pooled sd": "Pooled standard deviation",
    "proc": "Procedure",
    "props": "Response rates",
    "rejected_at": "Rejected at look",
    "sample_size": "Patients per arm",
    "sd": "Standard deviation",
    "select": "Doses that go on",
    "sequential_p": "Sequential p-value",
    "size": "Sample size",
    "stage_size": "Patients per arm and stage",
    "total_size": "Patients in all",
    "var_equal": "Pooled variance",
    "z": "z",
}
_NUMBERED = {"power": "Power for H{}", "selected": "Dose {} goes on", "stop": "Ends at stage {}"}
_AMOUNT = re.compile(r"(^|_)(events|patients|size|information|duration|doses|n)($|_)|^time$")
_LEVEL = re.compile(r"_p$|^p_value$|^adjusted$|^level$|^alpha_spent$")
_MOST_NAMED = 10


def column_title(column: str) -> str:
    """A name that is not one of ours is the user's, and stays as it is."""
    stem, _, rest = column.partition("_")
    if column in _TITLES:
        return _TITLES[column]
    if stem in _NUMBERED and rest.isdigit():
        return _NUMBERED[stem].format(rest)
    if stem == "se" and rest:
        return "Standard error"
    if stem == "weight" and rest:
        return f"Weight {rest}"
    if stem in ("efficacy", "futility", "harm") and rest in ("null", "alternative"):
        return f"{stem.capitalize()} under the {rest}"
    return (column.replace("_", " ") if column.islower() else column).replace(column[:1], column[:1].upper(), 1)


def spelt_out(text: str) -> str:
    return text.replace("OBrienFleming", "O'Brien-Fleming")


def joined(items: Iterable[Any], word: str = "and") -> str:
    texts = list(map(str, items))
    if len(texts) > _MOST_NAMED:
        return f"{', '.join(texts[:3])}, …, {texts[-1]}"
    return f" {word} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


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

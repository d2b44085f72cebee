"""Parameters in words: a hazard with its median, and matrices set apart for tables."""

import math
from collections.abc import Sequence
from typing import Any

from mediana_py.report.tables import is_matrix
from mediana_py.support.checks import listed, plain
from mediana_py.support.words import worded

# These can be square, but their columns do not match their rows.
_LISTS_OF_LISTS = ("family", "groups", "spending_time", "spending.time", "efficacy", "futility", "information")


def in_words(par: Any, separator: str = "\n") -> str:
    par = plain(par)
    if isinstance(par, dict):
        texts = {name: in_words(value, ", ") for name, value in par.items()}
        return separator.join(
            f"{str(name).rstrip('_')} = {f'({text})' if isinstance(par[name], dict | list) else text}"
            for name, text in texts.items()
            if text
        )
    if isinstance(par, bool):
        return "yes" if par else "no"
    return "" if par is None else worded(par)


def matrices_of(par: Any) -> dict[str, list[list[float]]]:
    """By name, which is empty if `par` is itself a matrix."""
    par = plain(par)
    named = par if isinstance(par, dict) else {"": par}
    return {name: value for name, value in named.items() if name not in _LISTS_OF_LISTS and is_matrix(value)}


def without_matrices(par: Any) -> Any:
    par, apart = plain(par), matrices_of(par)
    if isinstance(par, dict):
        return {name: value for name, value in par.items() if name not in apart}
    return None if apart else par


def _median(rates: Sequence[float], durations: Sequence[float]) -> float:
    time, hazard = 0.0, math.log(2)
    for rate, length in zip(rates, [*durations, math.inf]):
        if rate and rate * length >= hazard:
            return time + hazard / rate
        time, hazard = time + length, hazard - (rate * length if rate else 0.0)
    return math.inf


def _short(values: Sequence[float]) -> str:
    return " then ".join(worded(float(f"{value:.4g}")) for value in values)


def distribution_words(kind: Any, par: Any) -> str:
    par = plain(par)
    if kind == "WeibullDist":
        return f"{in_words(par, ', ')}, median = {_short([par['scale'] * math.log(2) ** (1 / par['shape'])])}"
    if kind not in ("ExpoDist", "PiecewiseExpoDist") or not isinstance(par, dict):
        return in_words(par, ", ")
    rates = [math.log(2) / one for one in listed(par["median"])] if par.get("median") else listed(par.get("rate"))
    if None in rates:
        return in_words(par, ", ")
    durations = listed(par.get("duration") or [])[: len(rates) - 1]
    median, changes = _median(rates, durations), [sum(durations[:k]) for k in range(1, len(rates))]
    text = f"median = {_short([median])}" if median < math.inf else "median not reached"
    return f"{text}, hazard = {_short(rates)}" + (f", changing at {_short(changes)}" if changes else "")

"""Checks of the arguments that several planning functions take."""

from typing import Any

from mediana_py.sequential.combination import per_arm
from mediana_py.support import checks
from mediana_py.support.arrays import Floats

checked_ratio = checks.number_where("from 0.001 to 1,000", lambda x: 1e-3 <= x <= 1e3)


def require_above_alpha(name: str, power: float, alpha: float) -> None:
    if power <= alpha:
        raise checks.refusal(name, f"above alpha, {alpha:g}", power)


def spreads(name: str, sd: Any, arms: int) -> Floats:
    """One standard deviation for all arms, or one for each."""
    given = checks.flattened(sd)
    return per_arm(name, given * arms if len(given) == 1 else sd, arms, checks.positive)


def direction(benefit: float, superiority: bool, larger: Any) -> int:
    """1 if larger values are better, or else -1. For superiority the assumed effect can say which."""
    if larger is None:
        return -1 if superiority and benefit < 0 else 1
    return 1 if checks.flag("larger", larger) else -1

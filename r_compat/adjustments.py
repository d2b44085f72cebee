"""What R's `AdjustPvalues` and `AdjustCIs` do besides computing: the names on a result, and their use of draws."""

from collections.abc import Mapping, Sequence

Names = Sequence[str] | None

MONTE_CARLO = ("DunnettAdj", "StepDownDunnettAdj", "NormalParamAdj")


def uses_draws(proc: str, count: int) -> bool:
    return proc in MONTE_CARLO and count >= 3


def p_value_names(proc: str, count: int, names: Names) -> Names:
    """R's arithmetic carries the names along in a few procedures, and mvtnorm leaves one of its own on one dose."""
    if proc == "DunnettAdj" and count == 1:
        return [f"{names[0]}.upper" if names and names[0] else "upper"]
    return names if proc in ("FixedSeqAdj", "DunnettAdj", "NormalParamAdj") else None


def limit_names(proc: str, count: int, names: Names, parameter_names: Mapping[str, Names]) -> Names:
    """Those of the first vector in R's formula that has any."""
    used = {"BonferroniAdj": ("sd", "weight"), "DunnettAdj": ("sd",)}
    candidates = [names, *map(parameter_names.get, used[proc])] if proc in used else []
    return next((one for one in candidates if one and len(one) == count), None)

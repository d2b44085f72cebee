"""Where the log-rank and Cox tests exceed their level. Times are taken as exponential, at the control's rate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mediana_py.analysis.doubts import CRITICAL_Z, FEW_EVENTS, Profile

_SHARES = (np.arange(200) + 0.5) / 200


def _failing(group: Profile) -> float:
    return 1 - group.censored / group.patients


def _with_weights(
    control: Profile, treated: Profile, larger: bool, z: float, rho: float, gamma: float, **_: Any
) -> float:
    """Uneven weights skew the score as fewer events would. The power of `efficiency` is fitted to simulations."""
    failing = _failing(control)
    survival = 1 - failing * _SHARES
    weight = survival**rho * (1 - survival) ** gamma
    efficiency = float(np.mean(weight**2) ** 3 / np.mean(weight**3) ** 2)
    # Weights that fall with time spare the last, small risk sets, and do no harm. Under 5 events nothing is judged.
    kept = min(1.0, max(efficiency ** (1 + failing), 5.5 / (failing * (control.n + treated.n)))) if gamma else 1.0
    return FEW_EVENTS.harm(*(one._replace(trials=one.trials / kept) for one in (control, treated)), larger, z)


def _with_any_weight(
    control: Profile, treated: Profile, larger: bool, z: float, weights: Sequence[Any], **_: Any
) -> float:
    return max(_with_weights(control, treated, larger, z, *pair) for pair in weights)


def _by_wald(control: Profile, treated: Profile, larger: bool, z: float, **_: Any) -> float:
    """Wald's statistic lags behind the score's in the tail, so a high bound is a still higher one for the score."""
    events = _failing(control) * (control.n + treated.n)
    return FEW_EVENTS.harm(control, treated, larger, z * (1 + (z * z - CRITICAL_Z**2) / (4 * events)))


FEW_WEIGHTED_EVENTS = replace(FEW_EVENTS, harm=_with_weights)
FEW_COMBINED_EVENTS = replace(FEW_EVENTS, harm=_with_any_weight)
FEW_COX_EVENTS = replace(FEW_EVENTS, harm=_by_wald, needs="unequal")  # Wald's test holds its level with equal arms

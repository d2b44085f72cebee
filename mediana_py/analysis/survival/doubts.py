"""Where the survival tests exceed their level. Each doubt takes the times to be exponential, at the control's rate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mediana_py.analysis.doubts import CRITICAL_DENSITY, CRITICAL_Z, FEW_EVENTS, NOMINAL, TOLERATED, Doubt, Profile
from mediana_py.support.arrays import Floats

_SHARES = (np.arange(200) + 0.5) / 200


def _failing(group: Profile) -> float:
    return 1 - group.censored / group.patients


def _with_weights(control: Profile, treated: Profile, larger: bool, rho: float, gamma: float, **_: Any) -> float:
    """Uneven weights skew the score as fewer events would. The power of `efficiency` is fitted to simulations."""
    failing = _failing(control)
    survival = 1 - failing * _SHARES
    weight = survival**rho * (1 - survival) ** gamma
    efficiency = float(np.mean(weight**2) ** 3 / np.mean(weight**3) ** 2)
    # Weights that fall with time spare the last, small risk sets, and do no harm. Under 5 events nothing is judged.
    kept = min(1.0, max(efficiency ** (1 + failing), 5.5 / (failing * (control.n + treated.n)))) if gamma else 1.0
    return FEW_EVENTS.harm(*(one._replace(trials=one.trials / kept) for one in (control, treated)), larger)


def _with_any_weight(control: Profile, treated: Profile, larger: bool, weights: Sequence[Any], **_: Any) -> float:
    return max(_with_weights(control, treated, larger, *pair) for pair in weights)


def _wald_level(control: Profile, treated: Profile, larger: bool, values: Floats, chances: Floats) -> float:
    """For a difference in means of `values`: Student's t for the estimated variance, and Edgeworth's first term."""
    from scipy.special import stdtr

    gaps = values - chances @ values
    skewness = (chances @ gaps**3) / (chances @ gaps**2) ** 1.5
    m, n = control.n, treated.n
    spread = 1 / m + 1 / n
    df = spread**2 / (1 / (m * m * (m - 1)) + 1 / (n * n * (n - 1)))
    shrunk = math.sqrt(1 - (m**-2 + n**-2) / spread)  # Greenwood's variance divides by n, not n - 1
    tilt = (n**-2 - m**-2) / spread**1.5 * (1 if larger else -1)
    return min(
        0.5,
        float(
            stdtr(df, -CRITICAL_Z * shrunk) - CRITICAL_DENSITY * (2 * CRITICAL_Z * CRITICAL_Z + 1) / 6 * skewness * tilt
        ),
    )


def _failed_by(tau: float, control: Profile) -> float:
    return -math.expm1(-tau * _failing(control) / control.mean)


def _restricted_mean(control: Profile, treated: Profile, tau: float, larger: bool) -> float:
    if not (failed := _failed_by(tau, control)) > 0:
        return 0.0
    times = -np.log1p(-failed * _SHARES) * control.mean / _failing(control)
    chances = np.append(np.full(len(times), failed / len(times)), 1 - failed)
    return _wald_level(control, treated, larger, np.append(times, tau), chances)


def _milestone(control: Profile, treated: Profile, tau: float, larger: bool, scale: str) -> float:
    if scale != "difference" or not 0 < (failed := _failed_by(tau, control)) < 1:
        return 0.0
    return _wald_level(control, treated, larger, np.array([0.0, 1.0]), np.array([failed, 1 - failed]))


_LEVEL = f"its error rate here is about {{:.3f}} or more at a nominal {NOMINAL}, because "

FEW_WEIGHTED_EVENTS = replace(FEW_EVENTS, harm=_with_weights)
FEW_COMBINED_EVENTS = replace(FEW_EVENTS, harm=_with_any_weight)
FEW_COX_EVENTS = replace(FEW_EVENTS, needs="unequal")  # Wald's test holds its level with equal arms
SKEWED_RMST = Doubt(
    _restricted_mean,
    TOLERATED,
    _LEVEL + "the smaller arm's variance is poorly estimated. Plan more events before tau or allocate more evenly; "
    "CheckErrorRate measures it.",
)
SKEWED_MILESTONE = Doubt(
    _milestone, TOLERATED, _LEVEL + "the smaller arm's variance is poorly estimated. Use scale='log-log'."
)

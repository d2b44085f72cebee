"""`Dunnett`: doses against a control, in real data."""

import math
from typing import Any, Literal

import numpy as np

from mediana_py.models.argument_types import Numbers
from mediana_py.multiplicity.parametric import control_loadings
from mediana_py.planning.pooling import dose_kinds, observed_notices
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted
from mediana_py.support.limits import MAX_ARMS
from mediana_py.support.notices import announce, caution, collecting
from mediana_py.support.results import Planned

_observation = checks.optional(checks.number_where("a finite number or missing", lambda x: not math.isinf(x)))


class DunnettResults(Planned):
    """`summary` has a row per arm: its difference from the control, adjusted p-value and simultaneous interval."""

    def _heading(self) -> str:
        level, sides = self.inputs["conf_level"], self.inputs["alternative"]
        return f"{self.title}: {sides}, {self.inputs['df']} degrees of freedom, {100 * level:g}% simultaneous intervals"


def _observed(name: str, values: Any) -> Floats:
    if np.ndim(checks.plain(values)) > 1:
        raise checks.refusal(name, "a vector of observations (pass each arm as an argument of its own)", values)
    given = np.array(checks.each(_observation)(name, values), dtype=float)
    if (missing := np.isnan(given)).all():
        raise checks.refusal(name, "one or more observations", values)
    if missing.any():
        caution(f"{name}: {counted(int(missing.sum()), 'missing value')} left out.")
    return given[~missing]


def Dunnett(
    control: Numbers,
    *arms: Numbers,
    step_down: bool = False,
    alternative: Literal["two.sided", "two-sided", "greater", "less"] = "two.sided",
    conf_level: float = 0.95,
) -> DunnettResults:
    """Dunnett's test of each arm against the control, with the variance pooled over all of them.

    Parameters
    ----------
    control, *arms : vectors
        The observations; sizes may differ. In Python a named Series gives its arm its name.
    step_down : bool
        The step-down test rejects more. Its limits are 0 for a rejected arm until all are rejected, and it has no
        two-sided intervals.
    alternative : "two.sided", "greater" or "less"
        With "greater", the alternative is that an arm's mean is above the control's.
    conf_level : float
        The joint coverage of the intervals. Tests are at 1 - `conf_level`.

    Examples
    --------
    >>> result = Dunnett([7.4, 8.5, 7.2, 8.24, 9.84, 8.32], [9.76, 8.8, 7.68, 9.36], [12.8, 9.68, 12.16, 9.2, 10.55])
    >>> result.summary()["adjusted"].round(4).tolist()
    [0.6201, 0.0058]
    """
    import pandas as pd

    from mediana_py.multiplicity.shared_control import t_quantile, t_tail, t_upper_tail

    direction = checks.one_of("two.sided", "two-sided", "greater", "less")("Dunnett: alternative", alternative)
    step_down, alpha = checks.flag("Dunnett: step_down", step_down), 1 - checks.level("Dunnett: conf_level", conf_level)
    checks.whole(1, MAX_ARMS - 1)("Dunnett: the number of arms besides the control", len(arms))
    names = [str(getattr(arm, "name", None) or f"Arm {number}") for number, arm in enumerate(arms, 1)]
    with collecting() as notices:
        groups = [_observed(f"Dunnett: {name}", one) for name, one in zip(["control", *names], (control, *arms))]
    sizes, squares = np.array([len(one) for one in groups]), sum(len(one) * one.var() for one in groups)
    df = int(sizes.sum()) - len(groups)
    if df < 1 or not any(np.ptp(one) for one in groups):
        raise InputError(f"Dunnett: the variance cannot be estimated: nothing varies within arms of {sizes.tolist()}.")
    estimate = np.array([one.mean() - groups[0].mean() for one in groups[1:]])
    error, loadings = np.sqrt(squares / df * (1 / sizes[1:] + 1 / sizes[0])), control_loadings(sizes)
    sides, sign = 2 if direction.startswith("two") else 1, -1 if direction == "less" else 1
    evidence = np.abs(estimate / error) if sides == 2 else sign * estimate / error

    order, adjusted = np.argsort(-evidence, kind="stable"), np.empty(len(arms))
    steps = [
        t_tail(evidence[arm], df, *dose_kinds(loadings[order[k:] if step_down else order]), sides=sides)
        for k, arm in enumerate(order)
    ]
    adjusted[order] = np.maximum.accumulate(steps)
    rejected = adjusted <= alpha
    standing = ~rejected if step_down and not rejected.all() else order
    margin = t_quantile(alpha, df, *dose_kinds(loadings[standing]), sides=sides) * error
    near, far = sign * estimate - margin, sign * estimate + (margin if sides == 2 else np.inf)
    if step_down and sides == 2:
        near = far = np.full(len(arms), np.nan)
    elif step_down:  # limits by partitioning (Stefansson, Kim and Hsu 1988)
        near = np.maximum(near, 0.0) if rejected.all() else np.where(rejected, 0.0, near)
    lower, upper = (near, far) if sign == 1 else (0.0 - far, 0.0 - near)
    columns = {
        "arm": names,
        "n": sizes[1:],
        "estimate": estimate,
        "standard_error": error,
        "statistic": estimate / error,
        "p_value": sides * t_upper_tail(evidence, df),
        "adjusted": adjusted,
        "lower": lower,
        "upper": upper,
        "rejected": rejected,
    }
    inputs = {"alternative": direction, "conf_level": conf_level, "df": df, "pooled sd": math.sqrt(squares / df)}
    notices.update(observed_notices(groups, alpha, step_down, sides))
    title = f"{'Step-down' if step_down else 'Single-step'} Dunnett test"
    return DunnettResults(title, inputs, pd.DataFrame(columns), notices=announce(notices))

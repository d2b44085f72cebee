"""Sample sizes by formula, for two means and for two proportions."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, overload

import numpy as np

from mediana_py.analysis.binary import score_z
from mediana_py.planning.arguments import checked_ratio, direction, refusing_as, require_above_alpha
from mediana_py.planning.group_sequential import SequentialDesign, design_of, plan_for
from mediana_py.planning.protocol import Bounded, bounds_table, design_inputs
from mediana_py.sequential.design import Plan
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, note_alpha
from mediana_py.support.console import escape_unprintable
from mediana_py.support.limits import MAX_PLANNED_PATIENTS

_proportion_margin = checks.number_where("a difference in proportions, from 0 to below 1", lambda x: 0 <= x < 1)


@dataclass(frozen=True, repr=False, eq=False)
class SequentialSize(Bounded, int):
    """An int, the most patients in both arms together, that also prints the design's table.

    `unrounded` is that total before each arm is rounded up. Effects at the bounds and expected sizes rest on it.
    """

    total: int
    unrounded: float

    def __new__(cls, *args: Any, total: int, **kwargs: Any) -> Self:
        escape_unprintable()
        return int.__new__(cls, total)

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, int]]:
        return (), {"total": self.total}

    def __format__(self, spec: str) -> str:
        return format(self.total, spec)

    @property
    def design(self) -> SequentialDesign:
        """The design on this trial's scale of information, where an effect is the benefit plus the margin."""
        return design_of(self._plan)

    def _sizes(self, hypothesis: str) -> Mapping[str, Floats]:
        return {"patients": self.unrounded * self._plan.fractions}

    def _answer(self) -> str:
        most = "at most " * (len(self._table) > 1)
        return f"A power of {self._table['power'].iloc[-1]:.4g} needs {most}{self.total:,} patients."


def _distance(name: str, difference: float, sign: int, margin: float) -> float:
    """From the null to the assumed difference."""
    if (distance := sign * difference + margin) <= 1e-12 * margin:
        side = f"above {0 - margin:g}" if sign > 0 else f"below {margin:g}"
        raise checks.refusal(name, f"{side}, given the margin and larger={sign > 0}", difference)
    return distance


def _within_limit(control: float, ratio: float, what: str) -> float:
    if not control * (1 + ratio) <= MAX_PLANNED_PATIENTS:
        raise InputError(f"{what} needs more than the limit of {MAX_PLANNED_PATIENTS:,} patients.")
    return control


def _sequential_size(
    inputs: dict[str, Any], plan: Plan, control: float, distance: float, effect_at: Callable[[float, float], float]
) -> SequentialSize:
    """`control` is that arm's largest size. `effect_at` gives the difference that has a z value at one of its sizes."""
    plan, controls = plan.rescaled((plan.drift / distance) ** 2), control * plan.fractions
    ratio = inputs["ratio"]
    arms = {"control": np.ceil(controls).astype(int), "treated": np.ceil(controls * ratio).astype(int)}
    patients = arms["control"] + arms["treated"]
    table = bounds_table(plan, {"patients": patients, **arms}, lambda look, z: effect_at(controls[look], z))
    total, unrounded = int(patients[-1]), float(control * (1 + ratio))
    return SequentialSize("Sample size", inputs | design_inputs(plan), table, plan, total=total, unrounded=unrounded)


def _by_noncentral_t(normal: float, effect: float, ratio: float, alpha: float, power: float) -> float:
    """The control arm's size, which is at least the `normal` one and leaves two degrees of freedom."""
    from scipy.optimize import brentq
    from scipy.special import nctdtr, stdtrit

    def shortfall(control: float) -> float:
        df = control * (1 + ratio) - 2
        missed = nctdtr(df, effect * math.sqrt(control / (1 + 1 / ratio)), -stdtrit(df, alpha))
        return float(np.nan_to_num(missed)) - (1 - power)  # SciPy gives NaN far in the lower tail

    least, more = max(normal, 4 / (1 + ratio)), 1.0
    if shortfall(least) <= 0:
        return least
    while shortfall(least + more) > 0:
        more *= 2
    return brentq(shortfall, least, least + more, xtol=1e-11)


@overload
def TwoArmSampleSize(
    delta: float, sd: float, alpha: float | None = None, power: float | None = None, *, exact: bool = False,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: None = None,
) -> int: ...  # fmt: skip
@overload
def TwoArmSampleSize(
    delta: float, sd: float, alpha: float | None = None, power: float | None = None, *, exact: bool = False,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: SequentialDesign,
) -> SequentialSize: ...  # fmt: skip
def TwoArmSampleSize(
    delta: float,
    sd: float,
    alpha: float | None = None,
    power: float | None = None,
    *,
    exact: bool = False,
    ratio: float = 1,
    margin: float = 0,
    larger: bool | None = None,
    design: SequentialDesign | None = None,
) -> int:
    """Patients in both arms together for a one-sided comparison of means, each arm rounded up.

    Parameters
    ----------
    delta, sd : float
        The treated mean minus the control's, and the standard deviation in each arm.
    alpha, power : float, optional
        The design's, or else 0.025 and 0.9.
    exact : bool
        Use the noncentral t distribution, not the normal. A design inflates that size.
    ratio : float
        Treated patients for each control.
    margin : float
        Of non-inferiority: the null is that treatment is worse by at least this much.
    larger : bool, optional
        Whether larger values are better. By default they are, unless `delta` is negative and there is no margin.
    design : result of GroupSequential, optional
        The int is then the maximum, and is also a result that prints, plots and has `summary()`.

    Examples
    --------
    >>> TwoArmSampleSize(delta=2, sd=5, alpha=0.00833, power=0.9)
    338
    """
    from scipy.special import ndtr, ndtri, stdtrit

    with refusing_as("TwoArmSampleSize"):
        margin, ratio = checks.non_negative("margin", margin), checked_ratio("ratio", ratio)
        nonzero = checks.number_where("a finite number other than 0", lambda x: math.isfinite(x) and x != 0)
        delta, sd = (checks.finite if margin else nonzero)("delta", delta), checks.positive("sd", sd)
        sign, exact = direction(delta, not margin, larger), checks.flag("exact", exact)
        distance = _distance("delta", delta, sign, margin)
        plan = None if design is None else plan_for(design, alpha, power)
        if plan is None:
            alpha = checks.level("alpha", 0.025 if alpha is None else alpha)
            power = checks.level("power", 0.9 if power is None else power)
            require_above_alpha("power", power, alpha)
            note_alpha("TwoArmSampleSize", alpha)
        else:
            alpha, power = plan.rules.alpha, plan.rules.power
        with np.errstate(over="ignore", divide="ignore"):
            control = float((1 + 1 / ratio) * ((ndtri(power) - ndtri(alpha)) / (distance / sd)) ** 2)
        _within_limit(control, ratio, f"delta {delta:g} with sd {sd:g}")
    if exact:
        control = _by_noncentral_t(control, distance / sd, ratio, alpha, power)
    if plan is None:
        return math.ceil(control) + math.ceil(control * ratio)

    def effect_at(size: float, z: float) -> float:
        bound = -stdtrit(size * (1 + ratio) - 2, ndtr(-z)) if exact else z
        return sign * (bound * sd * math.sqrt((1 + 1 / ratio) / size) - margin)

    inputs = {"delta": delta, "sd": sd, "ratio": ratio, "margin": margin or None, "larger": sign > 0, "exact": exact}
    return _sequential_size(inputs, plan, control * plan.inflation, distance, effect_at)


class _Arm(NamedTuple):
    n: Any
    total: Any


@overload
def PropSampleSize(
    control: float, treated: float, alpha: float | None = None, power: float | None = None, *,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: None = None,
) -> int: ...  # fmt: skip
@overload
def PropSampleSize(
    control: float, treated: float, alpha: float | None = None, power: float | None = None, *,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: SequentialDesign,
) -> SequentialSize: ...  # fmt: skip
def PropSampleSize(
    control: float,
    treated: float,
    alpha: float | None = None,
    power: float | None = None,
    *,
    ratio: float = 1,
    margin: float = 0,
    larger: bool | None = None,
    design: SequentialDesign | None = None,
) -> int:
    """Patients in both arms together for a one-sided comparison of proportions, each arm rounded up.

    It is the normal approximation for `PropTest`, or with a margin for `FarringtonManningTest`.

    Parameters
    ----------
    control, treated : float
        The proportion in each arm.
    alpha, power, ratio, design : optional
        As for `TwoArmSampleSize`.
    margin : float
        Of non-inferiority, as a difference in proportions.
    larger : bool, optional
        Whether a larger proportion is better. By default it is, unless `treated` is smaller and there is no margin.

    Examples
    --------
    >>> PropSampleSize(control=0.3, treated=0.5)
    248
    """
    from scipy.optimize import brentq
    from scipy.special import ndtri

    def z_of(size: float, seen: float) -> float:
        """The test's statistic if `size` controls respond as assumed, and this share of the treated."""
        low, high = [_Arm(size, size * control), _Arm(size * ratio, size * ratio * seen)][::sign]
        return float(score_z(low, high, margin))

    def effect_at(size: float, z: float) -> float:
        if (z_of(size, 0) - z) * (z_of(size, 1) - z) > 0:
            return math.nan
        return brentq(lambda seen: z_of(size, seen) - z, 0, 1, xtol=1e-13) - control

    with refusing_as("PropSampleSize"):
        control, treated = checks.level("control", control), checks.level("treated", treated)
        margin = _proportion_margin("margin", margin)
        ratio, sign = checked_ratio("ratio", ratio), direction(treated - control, not margin, larger)
        distance, plan = _distance("treated - control", treated - control, sign, margin), plan_for(design, alpha, power)
        null_sd, sd = distance / z_of(1, treated), math.sqrt(control * (1 - control) + treated * (1 - treated) / ratio)
        if (root := float(ndtri(plan.rules.power) * sd - ndtri(plan.rules.alpha) * null_sd) / distance) <= 0:
            raise checks.refusal("power", "higher, since a trial of any size has that much", plan.rules.power)
        size = _within_limit(root**2 * plan.inflation, ratio, f"control {control:g} with treated {treated:g}")
    if design is None:
        return math.ceil(size) + math.ceil(size * ratio)
    inputs = {"control": control, "treated": treated, "ratio": ratio, "margin": margin or None, "larger": sign > 0}
    return _sequential_size(inputs, plan, size, distance, effect_at)

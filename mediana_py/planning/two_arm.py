"""Sample sizes by formula, and the power of a stated size, for two means and for two proportions."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self, overload

import numpy as np

from mediana_py.planning.arguments import checked_ratio, direction, require_above_alpha
from mediana_py.planning.formula_power import Sized, chances_at_size, plan_and_inputs, refuse_power
from mediana_py.planning.group_sequential import SequentialDesign, design_of, plan_for
from mediana_py.planning.protocol import bounds_table
from mediana_py.planning.two_arm_power import Responders, doubt_means, doubt_proportions, proportions_z, t_test_miss
from mediana_py.sequential.design import Chances, Plan
from mediana_py.support import checks
from mediana_py.support.arrays import Floats, Ints
from mediana_py.support.checks import InputError, note_alpha, refusing_as
from mediana_py.support.console import escape_unprintable
from mediana_py.support.limits import MAX_PLANNED_PATIENTS
from mediana_py.support.notices import Notice, announce

_proportion_margin = checks.number_where("a difference in proportions, from 0 to below 1", lambda x: 0 <= x < 1)


@dataclass(frozen=True, repr=False, eq=False)
class SequentialSize(Sized, int):
    """An int, the most patients in both arms together, that also prints the design's table.

    `unrounded` is that total before each arm is rounded up. Effects at the bounds and expected sizes rest on it.

    Attributes
    ----------
    total : int
        The most patients in both arms together.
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
        if self._stated:
            return f"The power is {self.power:.4g} with {most}{self.total:,} patients."
        return f"A power of {self.power:.4g} needs {most}{self.total:,} patients."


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


def _stated_total(total_size: Any, power: Any, ratio: float, least: float = 2) -> float:
    refuse_power(power, "total_size")
    least = max(least, 1 + ratio, 1 + 1 / ratio)
    wanted = f"the patients in both arms together, from {least:g} to {MAX_PLANNED_PATIENTS:,}"
    return checks.number_where(wanted, lambda x: least <= x <= MAX_PLANNED_PATIENTS)("total_size", total_size)


class _Solution(NamedTuple):
    """`control` is that arm's largest size, unrounded. `found` holds the chances if the size was stated."""

    control: float
    ratio: float
    found: Chances | None = None

    def arms(self, fractions: Floats) -> tuple[Ints, Ints]:
        """Each arm is rounded up, unless that would change a stated total."""
        controls = self.control * fractions
        if self.found is None:
            return np.ceil(controls).astype(np.int64), np.ceil(controls * self.ratio).astype(np.int64)
        patients = np.ceil(controls * (1 + self.ratio) * (1 - 1e-12)).astype(np.int64)
        whole = np.rint(patients / (1 + self.ratio)).astype(np.int64)
        return whole, patients - whole

    @property
    def last_arms(self) -> tuple[int, int]:
        control, treated = self.arms(np.ones(1))
        return int(control[0]), int(treated[0])

    def power(self, asked: float) -> float:
        return asked if self.found is None else float(self.found.above.sum())


def _result(
    inputs: dict[str, Any],
    plan: Plan,
    solution: _Solution,
    effect_at: Callable[[float, float], float],
    notices: tuple[Notice, ...],
) -> SequentialSize:
    """`effect_at` gives the difference that has a z value at one of the control arm's sizes."""
    control, treated = solution.arms(plan.fractions)
    sizes = {"patients": control + treated, "control": control, "treated": treated}
    chances, unrounded = solution.found or plan.alternative, float(solution.control * (1 + solution.ratio))
    table = bounds_table(plan, sizes, lambda look, z: effect_at(solution.control * plan.fractions[look], z))
    return SequentialSize(
        "Sample size",
        inputs,
        table.assign(power=np.cumsum(chances.above)),
        plan.counting("patients", unrounded),
        total=int(sizes["patients"][-1]),
        unrounded=unrounded,
        notices=notices,
        _alternative=chances,
        _stated=solution.found is not None,
    )


def _by_noncentral_t(normal: float, effect: float, ratio: float, alpha: float, power: float) -> float:
    """The control arm's size, which is at least the `normal` one and leaves two degrees of freedom."""
    from scipy.optimize import brentq

    def shortfall(control: float) -> float:
        return t_test_miss(effect, control, control * ratio, alpha) - (1 - power)

    least, more = max(normal, 4 / (1 + ratio)), 1.0
    if shortfall(least) <= 0:
        return least
    while shortfall(least + more) > 0:
        more *= 2
    return brentq(shortfall, least, least + more, xtol=1e-11)


def _single_levels(alpha: Any, power: Any) -> tuple[float, float]:
    alpha = checks.level("alpha", 0.025 if alpha is None else alpha)
    power = checks.level("power", 0.9 if power is None else power)
    require_above_alpha("power", power, alpha)
    note_alpha("TwoArmSampleSize", alpha)
    return alpha, power


def _means_chances(plan: Plan, effect: float, control: float, ratio: float, exact: bool) -> Chances:
    from scipy.special import ndtri

    def single_drift(share: float) -> float:
        size, alpha = control * share, plan.rules.alpha
        normal = effect * math.sqrt(size / (1 + 1 / ratio))
        if not exact:
            return normal
        size = max(size, 3 / (1 + ratio))  # one degree of freedom
        missed = t_test_miss(effect, size, size * ratio, alpha)
        return -float(ndtri(alpha) + ndtri(missed)) if 0 < missed < 1 else normal

    return chances_at_size(plan, single_drift)


@overload
def TwoArmSampleSize(
    delta: float, sd: float, alpha: float | None = None, power: float | None = None, *, exact: bool = False,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: None = None, total_size: None = None,
) -> int: ...  # fmt: skip
@overload
def TwoArmSampleSize(
    delta: float, sd: float, alpha: float | None = None, power: float | None = None, *, exact: bool = False,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: SequentialDesign, total_size: None = None,
) -> SequentialSize: ...  # fmt: skip
@overload
def TwoArmSampleSize(
    delta: float, sd: float, alpha: float | None = None, power: float | None = None, *, exact: bool = False,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: SequentialDesign | None = None,
    total_size: float,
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
    total_size: float | None = None,
) -> int:
    """Patients in both arms together for a one-sided comparison of means, each arm rounded up; or their power.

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
    total_size : float, optional
        The most patients in both arms together, in place of `power`. The int is then such a result, and its `.power`
        is found. A design's bounds stay as they are.

    Returns
    -------
    int or SequentialSize
        The number of patients. Only with `design` or `total_size` is it also a result with a table and attributes.

    Examples
    --------
    >>> TwoArmSampleSize(delta=2, sd=5, alpha=0.00833, power=0.9)
    338
    >>> round(TwoArmSampleSize(delta=2, sd=5, total_size=200).power, 3)
    0.807
    """
    from scipy.special import ndtr, ndtri, stdtrit

    with refusing_as("TwoArmSampleSize"):
        margin, ratio = checks.non_negative("margin", margin), checked_ratio("ratio", ratio)
        nonzero = checks.number_where("a finite number other than 0", lambda x: math.isfinite(x) and x != 0)
        delta = (nonzero if total_size is None and not margin else checks.finite)("delta", delta)
        sd = checks.positive("sd", sd)
        sign, exact = direction(delta, not margin, larger), checks.flag("exact", exact)
        plan: Plan | None
        if total_size is not None:
            total_size = _stated_total(total_size, power, ratio, 4 if exact else 2)
            control = total_size / (1 + ratio)
            distance, plan = sign * delta + margin, plan_for(design, alpha, None)
            solution = _Solution(control, ratio, _means_chances(plan, distance / sd, control, ratio, exact))
            alpha, power = plan.rules.alpha, solution.power(plan.rules.power)
        else:
            distance = _distance("delta", delta, sign, margin)
            plan = None if design is None else plan_for(design, alpha, power)
            alpha, power = _single_levels(alpha, power) if plan is None else (plan.rules.alpha, plan.rules.power)
            with np.errstate(over="ignore", divide="ignore"):
                control = float((1 + 1 / ratio) * ((ndtri(power) - ndtri(alpha)) / (distance / sd)) ** 2)
            _within_limit(control, ratio, f"delta {delta:g} with sd {sd:g}")
            control = _by_noncentral_t(control, distance / sd, ratio, alpha, power) if exact else control
            solution = _Solution(control * (1 if plan is None else plan.inflation), ratio)
    bound, root = -ndtri(alpha) if plan is None else plan.upper[-1], math.sqrt(solution.control / (1 + 1 / ratio))
    single = float(ndtr(distance / sd * root - bound))
    notices = announce(Counter([] if exact else doubt_means(distance / sd, solution.last_arms, bound, power, single)))
    if plan is None:
        return sum(solution.last_arms)

    def effect_at(size: float, z: float) -> float:
        bound = -stdtrit(size * (1 + ratio) - 2, ndtr(-z)) if exact else z
        return sign * (bound * sd * math.sqrt((1 + 1 / ratio) / size) - margin)

    inputs = {"delta": delta, "sd": sd, "ratio": ratio, "margin": margin or None, "larger": sign > 0, "exact": exact}
    plan, rules = plan_and_inputs(plan, design, solution.found)
    plan = plan.rescaled((plan.drift / distance if total_size is None else root / sd) ** 2)
    return _result(inputs | {"total_size": total_size} | rules, plan, solution, effect_at, notices)


@overload
def PropSampleSize(
    control: float, treated: float, alpha: float | None = None, power: float | None = None, *,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: None = None, total_size: None = None,
) -> int: ...  # fmt: skip
@overload
def PropSampleSize(
    control: float, treated: float, alpha: float | None = None, power: float | None = None, *,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: SequentialDesign, total_size: None = None,
) -> SequentialSize: ...  # fmt: skip
@overload
def PropSampleSize(
    control: float, treated: float, alpha: float | None = None, power: float | None = None, *,
    ratio: float = 1, margin: float = 0, larger: bool | None = None, design: SequentialDesign | None = None,
    total_size: float,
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
    total_size: float | None = None,
) -> int:
    """Patients in both arms together for a one-sided comparison of proportions, each arm rounded up; or their power.

    It is the normal approximation for `PropTest`, or with a margin for `FarringtonManningTest`.

    Parameters
    ----------
    control, treated : float
        The proportion in each arm.
    alpha, power, ratio, design, total_size : optional
        As for `TwoArmSampleSize`.
    margin : float
        Of non-inferiority, as a difference in proportions.
    larger : bool, optional
        Whether a larger proportion is better. By default it is, unless `treated` is smaller and there is no margin.

    Returns
    -------
    int or SequentialSize
        The number of patients. Only with `design` or `total_size` is it also a result with a table and attributes.

    Examples
    --------
    >>> PropSampleSize(control=0.3, treated=0.5)
    248
    >>> round(PropSampleSize(control=0.3, treated=0.5, total_size=200).power, 3)
    0.828
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr, ndtri

    def z_of(size: float, seen: float) -> float:
        """The test's statistic if `size` controls respond as assumed, and this share of the treated."""
        return float(test(Responders(size, size * control), Responders(size * ratio, size * ratio * seen)))

    def z_power(size: float, bound: float) -> float:
        return (distance * math.sqrt(size) - bound * null_sd) / sd

    def effect_at(size: float, z: float) -> float:
        if (z_of(size, 0) - z) * (z_of(size, 1) - z) > 0:
            return math.nan
        return brentq(lambda seen: z_of(size, seen) - z, 0, 1, xtol=1e-13) - control

    with refusing_as("PropSampleSize"):
        control, treated = checks.level("control", control), checks.level("treated", treated)
        margin = _proportion_margin("margin", margin)
        ratio, sign = checked_ratio("ratio", ratio), direction(treated - control, not margin, larger)
        test, distance = partial(proportions_z, sign=sign, margin=margin), sign * (treated - control) + margin
        if total_size is None:
            _distance("treated - control", treated - control, sign, margin)
        else:
            total_size = _stated_total(total_size, power, ratio)
            size = total_size / (1 + ratio)
        plan = plan_for(design, alpha, power)
        sd, z_alpha = math.sqrt(control * (1 - control) + treated * (1 - treated) / ratio), -ndtri(plan.rules.alpha)
        null_sd = distance / z_of(1, treated) if abs(distance) > 1e-12 else sd
        if total_size is None:
            if (root := float(ndtri(plan.rules.power) * sd + z_alpha * null_sd) / distance) <= 0:
                raise checks.refusal("power", "higher, since a trial of any size has that much", plan.rules.power)
            size = _within_limit(root**2 * plan.inflation, ratio, f"control {control:g} with treated {treated:g}")
            solution = _Solution(size, ratio)
        else:
            found = chances_at_size(plan, lambda share: z_alpha + z_power(size * share, z_alpha))
            solution = _Solution(size, ratio, found)
    bound, power = plan.upper[-1], solution.power(plan.rules.power)
    single = float(ndtr(z_power(size, bound)))
    notices = announce(Counter(doubt_proportions((control, treated), test, solution.last_arms, bound, power, single)))
    if design is None and total_size is None:
        return sum(solution.last_arms)
    inputs = {"control": control, "treated": treated, "ratio": ratio, "margin": margin or None, "larger": sign > 0}
    plan, rules = plan_and_inputs(plan, design, solution.found)
    plan = plan.rescaled((plan.drift / distance) ** 2 if total_size is None else size / sd**2)
    return _result(inputs | {"total_size": total_size} | rules, plan, solution, effect_at, notices)

"""Magirr's multi-arm multi-stage design: its bounds and its sample size, by quadrature."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mediana_py.planning.arguments import require_above_alpha
from mediana_py.sequential.design import note_overspending
from mediana_py.sequential.multi_arm_paths import ArmChances, Arms, chances
from mediana_py.sequential.multi_arm_shapes import Shape, Side, efficacy_side, futility_side, sides
from mediana_py.sequential.spending import Boundary
from mediana_py.sequential.stopping import Efficacy, Futility, Spender, stopping_rule
from mediana_py.support import checks
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import DefaultCount, DefaultText, InputError, counted, given_by_user, refusing_as
from mediana_py.support.limits import MAX_MAMS_ARMS, MAX_MAMS_STAGES, MAX_PLANNED_PATIENTS
from mediana_py.support.notices import announce, caution, collecting
from mediana_py.support.results import Planned

if TYPE_CHECKING:
    import pandas as pd

OWNER = "MAMS"
_ROUGH = 0.6  # the fineness of the grids on which a search starts
_LAST_BOUNDS = (1e-3, 8.0)
_LEAST_SHARE = 1e-9
_USUAL_UPPER: Any = DefaultText("OBrienFleming")
_USUAL_EFFICACY = Boundary("OBrienFleming")
_USUAL_FUTILITY = DefaultCount(0)
_ALPHA = checks.number_where("a one-sided level from 0.0001 to below 0.5, such as 0.025", lambda x: 1e-4 <= x < 0.5)
_POWER = checks.number_where("a probability up to 0.9999, such as 0.9", lambda x: 0 < x <= 0.9999)
_BENEFIT = checks.number_where("a positive, finite benefit over control", lambda x: 0 < x < math.inf)
_RATIO = checks.number_where("a number from 0.25 to the limit of 10", lambda x: 0.25 <= x <= 10)


@dataclass(frozen=True, repr=False, eq=False)
class MAMSResults(Planned):
    """The result of `MAMS`. Its summary has a row for each stage, with cumulative sizes and bounds as z values.

    Attributes
    ----------
    stage_size, control_size : int
        New patients at each stage, in each active arm and in the control.
    max_size : int
        Patients in all, if every arm reaches the last stage.
    power : float
        The chance that arm 1 is rejected and best, at this size.
    expected_size_null, expected_size_alternative : float
        Mean patients in all, with no effect and under the least favourable configuration.
    """

    stage_size: int
    control_size: int
    max_size: int
    power: float
    expected_size_null: float
    expected_size_alternative: float
    _stopping: "pd.DataFrame"

    def stopping(self) -> "pd.DataFrame":
        """The chances that the trial stops at each stage, with a rejection and without, under both configurations.

        Examples
        --------
        >>> design = MAMS(arms=2, stages=2, delta=0.5, delta_others=0.2, sd=1)
        >>> round(float(design.stopping()["efficacy_null"][0]), 4)
        0.0017
        """
        return self._stopping.copy()

    @property
    def remarks(self) -> tuple[str, ...]:
        given = self.inputs
        others = f" and the others have {given['delta_others']:g}" * (given["arms"] > 1)
        error = f"the one-sided familywise error of {given['alpha']:g}"
        dropped = (
            f"must be dropped: {error} depends on it"
            if given["binding"]
            else f"is dropped; {error} holds even if it is not"
        )
        return (
            f"The trial compares {counted(given['arms'], 'active arm')} with one control in "
            f"{counted(given['stages'], 'stage')}. A stage takes {counted(self.stage_size, 'patient')} in each active "
            f"arm and {self.control_size:,} in the control, so the trial takes at most {self.max_size:,}.",
            "The trial stops as soon as an arm's z reaches the efficacy bound. An arm below the futility bound "
            f"{dropped}.",
            f"If one arm has an effect of {given['delta']:g}{others}, with a known standard deviation of "
            f"{given['sd']:g}, that arm is rejected and best with probability {self.power:.4f}. The trial then takes "
            f"{self.expected_size_alternative:,.1f} patients on average, and {self.expected_size_null:,.1f} if no arm "
            "has an effect.",
        )

    @property
    def _details(self) -> Mapping[str, "pd.DataFrame"]:
        import pandas as pd

        overall = {
            "configuration": ["null", "alternative"],
            "any_rejected": [self._stopping[f"efficacy_{name}"].sum() for name in ("null", "alternative")],
            "expected_size": [self.expected_size_null, self.expected_size_alternative],
        }
        return {"Chances of stopping": self.stopping(), "The whole trial": pd.DataFrame(overall)}

    def _heading(self) -> str:
        return f"{self.title}: {self.stage_size:,} per arm and stage, {self.max_size:,} at most, power {self.power:.4f}"


class _Bounds(NamedTuple):
    lower: Floats
    upper: Floats


def _probit(chance: float) -> float:
    """The scale on which the searches are nearly linear."""
    from scipy.special import ndtri

    return float(ndtri(min(max(chance, 1e-300), 1 - 1e-15)))


def _root(excess: Callable[[float, float], float], low: float, high: float) -> float:
    """Where the rising `excess(x, fineness)` is 0; an infinity, if that is beyond an end.

    Rough grids find the place and the slope, so that few of the costly values are needed.
    """
    from scipy.optimize import brentq

    rough, fine = cache(lambda x: excess(x, _ROUGH)), cache(lambda x: excess(x, 1.0))
    if rough(low) < 0 < rough(high):
        x = brentq(rough, low, high, xtol=1e-7)
        slope = (rough(x + 1e-3) - rough(x)) / 1e-3
        for _ in range(4 if slope > 0 else 0):
            step = fine(x) / slope
            x -= step
            if not low < x < high:
                break
            if abs(step) < 1e-6:
                return x
    if fine(low) > 0 or fine(high) < 0:
        return -math.inf if fine(low) > 0 else math.inf
    return brentq(fine, low, high, xtol=1e-9)


def _spending_bounds(arms: int, floor: Floats, spent: Floats, ratio: float) -> Floats:
    """The interim bounds at which the familywise error grows as `spent` does, stage by stage."""
    upper = np.full(len(spent), math.inf)

    def unspent(stage: int, share: float, z: float, fineness: float) -> float:
        null = chances([Arms(arms, 0.0)], floor[: stage + 1], np.append(upper[:stage], z), ratio, fineness)
        return _probit(share) - _probit(null.wins[0, stage])

    for stage, share in enumerate(np.diff(spent, prepend=0.0)[:-1]):
        if share > _LEAST_SHARE:
            upper[stage] = _root(partial(unspent, stage, share), *_LAST_BOUNDS)
        elif share > 0:  # too small to integrate, and so far out that Bonferroni's bound is as good
            upper[stage] = -_probit(share / arms)
    return upper[:-1]


def _solved_bounds(arms: int, lower: Side, upper: Side, binding: bool, alpha: float, ratio: float) -> _Bounds:
    floor = lower if binding else Side("none", np.full(len(lower.interim), -math.inf), fixed=True)
    if upper.spent is not None:
        upper = replace(upper, interim=_spending_bounds(arms, floor.bounds(0.0), upper.spent, ratio))

    def unspent(final: float, fineness: float) -> float:
        null = chances([Arms(arms, 0.0)], floor.bounds(final), upper.bounds(final), ratio, fineness)
        return _probit(alpha) - _probit(null.wins.sum())

    if lower.fixed and upper.fixed:
        _require_room(lower, upper, 1.0)
    final = upper.final or _root(unspent, *_LAST_BOUNDS)
    if final == math.inf:
        raise InputError(f"{OWNER}: upper ({upper.label}) spends all of alpha, {alpha:g}, before the last stage.")
    if final == -math.inf:
        raise InputError(
            f"{OWNER}: lower ({lower.label}) drops so many arms that no positive efficacy bound spends alpha, "
            f"{alpha:g}. Lower the futility bound."
        )
    _require_room(lower, upper, final)
    return _Bounds(lower.bounds(final), upper.bounds(final))


def _require_room(lower: Side, upper: Side, final: float) -> None:
    for stage, (low, high) in enumerate(zip(lower.bounds(final)[:-1], upper.bounds(final)), 1):
        if low >= high:
            raise InputError(
                f"{OWNER}: at stage {stage} the futility bound, {low:.4g} (lower: {lower.label}), is not below the "
                f"efficacy bound, {high:.4g} (upper: {upper.label}), so no trial would go on."
            )


@dataclass(frozen=True)
class _Alternative:
    """The least favourable configuration, with effects in standard deviations."""

    arms: int
    effect: float
    others: float

    def chances(self, size: float, bounds: _Bounds, ratio: float, fineness: float = 1.0) -> ArmChances:
        # A drift of a million standard errors is as certain as any larger one, and keeps the grids' digits.
        first = min(self.effect * math.sqrt(size), 1e6)
        kinds = [Arms(1, first), Arms(self.arms - 1, max(first * (self.others / self.effect), -1e6))]
        return chances(kinds[: self.arms], bounds.lower, bounds.upper, ratio, fineness)

    def least_size(self, bounds: _Bounds, ratio: float, power: float) -> int:
        """Searches in the drift, whose scale is the same for every effect."""

        def excess(drift: float, fineness: float) -> float:
            found = self.chances((drift / self.effect) ** 2, bounds, ratio, fineness)
            return _probit(found.wins[0].sum()) - _probit(power)

        most = MAX_PLANNED_PATIENTS / (len(bounds.upper) * (self.arms + ratio))
        limit, high = self.effect * math.sqrt(most), 4.0
        while high < limit and excess(high, _ROUGH) < 0.1 and high < 1e6:
            high *= 2
        if (drift := _root(excess, 0.0, min(high, limit))) == math.inf:
            raise InputError(
                f"{OWNER}: a power of {power:g} needs more than the limit of {MAX_PLANNED_PATIENTS:,} patients. "
                f"In standard deviations, delta is {self.effect:.10g} and delta_others is {self.others:.10g}."
            )
        return max(1, math.ceil((max(drift, 0.0) / self.effect) ** 2))


def _stops(found: ArmChances, name: str) -> dict[str, Floats]:
    efficacy, stopped = found.wins.sum(axis=0), -np.diff(found.reached, append=0.0)
    columns = {f"efficacy_{name}": efficacy, f"futility_{name}": stopped - efficacy}
    return {title: np.where(values < 1e-7, 0.0, values.clip(max=1)) for title, values in columns.items()}


def _checked_sides(given: dict[str, Any], stages: int, alpha: float, power: float, binding: bool) -> tuple[Side, Side]:
    """The futility and efficacy sides, each from whichever of its two spellings was given."""
    for shape, rule in (("upper", "efficacy"), ("lower", "futility")):
        if shape in given and rule in given:
            both = f"they are {checks.shown(given[shape])} and {checks.shown(given[rule])}"
            raise InputError(f"{OWNER}: give {shape} or {rule}, and not both; {both}.")
    lower, upper = sides(OWNER, given.get("lower", 0), given.get("upper", "OBrienFleming"), stages)
    with refusing_as(OWNER):
        efficacy = given.get("efficacy", _USUAL_EFFICACY)
        stopping = stopping_rule(OWNER, stages, alpha, efficacy, given.get("futility"), power=power)
        stopping = replace(stopping, binding=binding and stopping.futility is not None)
        if "upper" in given and isinstance(stopping.futility, Spender):
            raise InputError("futility is a spending function, which needs the other bound as efficacy, not as upper.")
        if isinstance(stopping.futility, np.ndarray) and stopping.futility[-1] > -math.inf:
            caution(f"{OWNER}: the last futility bound has no effect: the bounds meet at the final stage.")
        upper = efficacy_side(stopping, stages) if "efficacy" in given else upper
        lower = futility_side(stopping, stages) if "futility" in given else lower
        if upper.spent is not None and not lower.fixed:
            raise InputError(f"efficacy is a spending function, so lower ({lower.label}) has no last bound to scale.")
    if stages == 1 and not upper.final and (idle := given.keys() - {"futility"}):
        caution(f"{OWNER}: {' and '.join(sorted(idle))} can have no effect, because there is no interim stage.")
    if not binding and not np.isfinite(lower.interim).any():
        caution(f"{OWNER}: binding has no effect, because there is no futility bound.")
    return lower, upper


def MAMS(
    arms: int,
    stages: int,
    delta: float,
    delta_others: float,
    sd: float,
    alpha: float = 0.025,
    power: float = 0.9,
    upper: Shape = _USUAL_UPPER,
    lower: Shape = _USUAL_FUTILITY,
    control_ratio: float = 1,
    *,
    efficacy: Efficacy = _USUAL_EFFICACY,
    futility: Futility = _USUAL_FUTILITY,
    binding: bool = True,
) -> MAMSResults:
    """Bounds and sample size of Magirr, Jaki and Whitehead's multi-arm multi-stage design. Nothing is simulated.

    After each of the equal stages, every arm's cumulative z against the control is compared with two bounds. An arm
    below the lower one is dropped. The trial stops when any arm reaches the upper one.

    Parameters
    ----------
    arms : int
        Active arms, without the control; at most 10.
    stages : int
        At most 5.
    delta, delta_others : float
        The least favourable configuration: the benefit over control of arm 1, and the smaller one of every other arm.
    sd : float
        The outcome's standard deviation, taken as known.
    alpha : float
        The one-sided familywise error.
    power : float
        The chance that arm 1 is rejected and has the largest z when the trial stops.
    upper, lower : {"OBrienFleming", "Pocock", "Triangular"}, float, list of float, function or None
        The bounds as R's MAMS package shapes them, in place of `efficacy` and `futility`.
        A number is the z at every stage but the last, and a vector has
        one z for each of those. Your own `f(stages)` returns a value for each stage, which is scaled to spend alpha.
        None never stops early. The two bounds meet at the last stage.
    control_ratio : float
        Control patients for each patient of one active arm, from 0.25 (0.5 with five stages) to 10. The control's
        stage is rounded up to whole patients, and the bounds are those of the ratio that results.
    efficacy, futility : optional
        As for `GroupSequential`. A name is a Lan-DeMets spending function, here of the familywise error, and
        `Boundary("OBrienFleming")` is what `upper="OBrienFleming"` means.
    binding : bool
        Whether the efficacy bounds rely on futile arms being dropped, as in Magirr's design.

    Returns
    -------
    MAMSResults
        Its summary has `efficacy` and `futility` for each stage. See also `.stage_size` and `.max_size`.

    Examples
    --------
    >>> design = MAMS(arms=4, stages=2, delta=0.545, delta_others=0.178, sd=1, alpha=0.05)
    >>> design.stage_size, design.max_size
    (44, 440)
    >>> design.summary()["efficacy"].round(3).tolist()
    [3.068, 2.169]
    """
    import pandas as pd

    arms = checks.whole(1, MAX_MAMS_ARMS)(f"{OWNER}: arms", arms)
    stages = checks.whole(1, MAX_MAMS_STAGES)(f"{OWNER}: stages", stages)
    delta = _BENEFIT(f"{OWNER}: delta", delta)
    delta_others = checks.finite(f"{OWNER}: delta_others", delta_others)
    if delta <= delta_others:
        raise checks.refusal(f"{OWNER}: delta", f"above delta_others, {delta_others:g}", delta)
    sd, ratio = checks.positive(f"{OWNER}: sd", sd), _RATIO(f"{OWNER}: control_ratio", control_ratio)
    if stages == MAX_MAMS_STAGES and ratio < 0.5:  # the control's paths grow as one over the ratio squared
        raise checks.refusal(f"{OWNER}: control_ratio", f"at least 0.5 with {stages} stages", control_ratio)
    alpha, power = _ALPHA(f"{OWNER}: alpha", alpha), _POWER(f"{OWNER}: power", power)
    require_above_alpha(f"{OWNER}: power", power, alpha)
    binding = checks.flag(f"{OWNER}: binding", binding)
    given = given_by_user(upper=upper, lower=lower, futility=futility)
    given |= {} if efficacy is _USUAL_EFFICACY else {"efficacy": efficacy}
    with collecting() as notices:
        below, above = _checked_sides(given, stages, alpha, power, binding)
    alternative = _Alternative(arms, checks.positive(f"{OWNER}: delta / sd", delta / sd), delta_others / sd)

    bounds_at = cache(lambda ratio: _solved_bounds(arms, below, above, binding, alpha, ratio))
    size = alternative.least_size(bounds_at(ratio), ratio, power)
    while True:  # rounding the control up moves the bounds, and so could cost power
        control = math.ceil(ratio * size * (1 - 1e-12))
        bounds = bounds_at(control / size)
        hoped = alternative.chances(size, bounds, control / size)
        if hoped.wins[0].sum() >= power:
            break
        size += 1
    null = chances([Arms(arms, 0.0)], bounds.lower, bounds.upper, control / size)

    if above.final:
        floor = bounds.lower if binding else np.full(stages, -math.inf)
        with collecting() as overspent:
            note_overspending(OWNER, chances([Arms(arms, 0.0)], floor, bounds.upper, control / size).wins.sum(), alpha)
        notices += overspent
    stage = np.arange(1, stages + 1)
    table = {
        "stage": stage,
        "per_arm": size * stage,
        "control": control * stage,
        "efficacy": bounds.upper,
        "futility": bounds.lower,
    }
    inputs = {"arms": arms, "stages": stages, "delta": delta, "delta_others": delta_others, "sd": sd, "alpha": alpha}
    return MAMSResults(
        "Multi-arm multi-stage design",
        inputs
        | {"power": power, "upper": above.label, "lower": below.label, "binding": binding, "control_ratio": ratio},
        pd.DataFrame(table),
        stage_size=size,
        control_size=control,
        max_size=stages * (arms * size + control),
        power=min(1.0, float(hoped.wins[0].sum())),
        expected_size_null=float(size * null.recruiting.sum() + control * null.reached.sum()),
        expected_size_alternative=float(size * hoped.recruiting.sum() + control * hoped.reached.sum()),
        _stopping=pd.DataFrame({"stage": stage, **_stops(null, "null"), **_stops(hoped, "alternative")}),
        notices=announce(notices),
    )

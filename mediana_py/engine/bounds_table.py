"""The bounds that a simulation tested against: as z, as a nominal p-value and as an observed effect."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis.binary import score_z
from mediana_py.engine.analysis_plan import AnalysisPlan
from mediana_py.engine.measurements import Measurement
from mediana_py.engine.sequential import Monitored
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.samplers import BuiltIn
from mediana_py.sequential.design import note_overspending
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import shown
from mediana_py.support.notices import caution

_OFF_PLAN = 0.1  # in the information fraction
BOUND_COLUMNS = (
    "test", "look", "level", "information", "spending_time", "efficacy", "futility", "nominal_p", "futility_p",
    "effect", "efficacy_effect", "futility_effect", "alpha_spent",
)  # fmt: skip


class _Arm(NamedTuple):
    """Its share of the test's patients, and its distribution's parameters if all its samples have the same."""

    share: float
    par: dict[str, Any]


class _Counts(NamedTuple):
    n: Any
    total: Any


def _arms(test: Measurement, data: DataPlan, scenario: int) -> list[_Arm]:
    where, endpoints = data.scenarios[scenario], len(data.types)
    sizes, samplers = data.sizes[where.size] if data.sizes else data.ratio, data.outcomes[where.outcome]

    def par_of(index: int) -> dict[str, Any]:
        if not isinstance(sampler := samplers[index // endpoints], BuiltIn):
            return {}
        margins = sampler.arguments.get("margins")
        return dict(margins[index % endpoints][1] if margins else sampler.arguments)

    patients = [sum(sizes[index // endpoints] for index in pool) for pool in test.pools[:2]]
    pars = [list(map(par_of, pool)) for pool in test.pools[:2]]
    return [_Arm(n / sum(patients), own[0] if own.count(own[0]) == len(own) else {}) for n, own in zip(patients, pars)]


def _hazard_ratio(z: float, events: float, control: _Arm, treated: _Arm, larger: bool, **par: Any) -> float:
    """By Schoenfeld's approximation, which weights would upset."""
    if par.get("rho") or par.get("gamma") or par.get("modest"):
        return math.nan
    ratio = par.get("margin", 1) * math.exp(-z / math.sqrt(events * control.share * treated.share))
    return ratio if larger else 1 / ratio


def _difference_in_means(z: float, patients: float, control: _Arm, treated: _Arm, larger: bool, **par: Any) -> float:
    from scipy.special import ndtr, stdtrit

    variance = sum(arm.par.get("sd", math.nan) ** 2 / (arm.share * patients) for arm in (control, treated))
    gain = -stdtrit(patients - 2, ndtr(-z)) * math.sqrt(variance) - par.get("margin", 0)
    return gain if larger else -gain


def _difference_in_rates(z: float, patients: float, control: _Arm, treated: _Arm, larger: bool, **par: Any) -> float:
    """If the controls respond as assumed."""
    from scipy.optimize import brentq

    rate, sizes = control.par.get("prop", math.nan), (control.share * patients, treated.share * patients)

    def excess(seen: float) -> float:
        low, high = [_Counts(sizes[0], sizes[0] * rate), _Counts(sizes[1], sizes[1] * seen)][:: 1 if larger else -1]
        return float(score_z(low, high, par.get("margin", 0))) - z

    if par.get("yates") or not 0 < rate < 1 or not excess(0) * excess(1) < 0:
        return math.nan
    return brentq(excess, 0, 1) - rate


def _wald_difference(z: float, information: float, control: _Arm, treated: _Arm, larger: bool, **par: Any) -> float:
    """For tests whose information is one over the variance of a difference."""
    return math.nan if par.get("scale") == "log-log" else (z if larger else -z) / math.sqrt(information)


# By method: the scale, and the estimate at which a look with this information has a z value.
_EFFECTS: dict[Any, tuple[str, Any]] = {
    "LogrankTest": ("hazard ratio", _hazard_ratio),
    "CoxTestNI": ("hazard ratio", _hazard_ratio),
    "TTest": ("difference in means", _difference_in_means),
    "TTestNI": ("difference in means", _difference_in_means),
    "PropTest": ("difference in proportions", _difference_in_rates),
    "FarringtonManningTest": ("difference in proportions", _difference_in_rates),
    "MMRMTest": ("difference in means", _wald_difference),
    "RMSTTest": ("difference in restricted means", _wald_difference),
    "MilestoneTest": ("difference in survival", _wald_difference),
}


def _rows(
    plan: AnalysisPlan, data: DataPlan, scenario: int, test: Monitored, means: Floats
) -> Iterator[tuple[Any, ...]]:
    from scipy.special import ndtr

    assert plan.schedule is not None
    size, part, measured = data.scenarios[scenario].size, plan.model.tests[test.column], plan.tests[test.column]
    bounds, (times, information) = test.bounds_for(size), test.planned(size, means)
    upper = bounds.upper(test.level, times, information)
    lower, spent = (
        np.where(np.isfinite(bounds.futility), bounds.futility, math.nan),
        bounds.spent_by(upper, information),
    )
    scale, effect_at = _EFFECTS.get(part.method, (None, None)) if isinstance(part.method, str) else (None, None)
    for k, look in enumerate(test.looks):
        with np.errstate(all="ignore"):
            effects = [
                effect_at(z, means[k], *_arms(measured, data, scenario), **measured.arguments)
                if effect_at and math.isfinite(z) and means[k] > 0
                else math.nan
                for z in (upper[k], lower[k])
            ]
        time = math.nan if isinstance(bounds.efficacy, np.ndarray) else times[k]
        p_values = ndtr(-upper[k]), ndtr(-lower[k])
        named = part.id, plan.schedule.ids[look]
        yield *named, test.level, means[k], time, upper[k], lower[k], *p_values, scale, *effects, spent[k]


def bound_rows(plan: AnalysisPlan, data: DataPlan, information: Floats) -> Iterator[tuple[int, int, tuple[Any, ...]]]:
    """Each row's scenario, strategy and `BOUND_COLUMNS`. `information` is the mean, as `[scenario, look, test]`."""
    for scenario, means in enumerate(information):
        for strategy, sequential in plan.sequential.items():
            for test in sequential.tests:
                for row in _rows(plan, data, scenario, test, means[list(test.looks), test.column]):
                    yield scenario, strategy, row


def note_unplanned_spending(plan: AnalysisPlan, data: DataPlan, information: Floats) -> None:
    """Where the looks do not fix the information, only the run shows whether the bounds suit it."""
    for test in (test for sequential in plan.sequential.values() for test in sequential.tests):
        means = information[:, list(test.looks), test.column]
        if test.bounds[0].is_given and test.is_unfixed:
            spent = (list(_rows(plan, data, scenario, test, own))[-1][-1] for scenario, own in enumerate(means))
            note_overspending(test.owner, max(spent), test.level)
        if test.borrows_fractions and test.fractions is not None and (means > 0).all():
            reached = max(means / means[:, -1:], key=lambda own: np.abs(own - test.fractions).max())
            if np.abs(reached - test.fractions).max() > _OFF_PLAN:
                caution(
                    f"{test.owner}: its looks fell at the information fractions {shown(reached.round(2))}, but its "
                    f"bounds are those of the design's, {shown(np.round(test.fractions, 2))}. Move the looks, or give "
                    "max_information so that alpha is spent by the information."
                )

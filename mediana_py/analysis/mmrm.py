"""The mixed model for repeated measures.

Each visit has its own mean, treatment effect and slope on the baseline, and the covariance is unstructured. The fit is
by REML, and Satterthwaite's degrees of freedom use the observed information, as those of R's mmrm do.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mediana_py.analysis import doubts
from mediana_py.analysis.doubts import Doubt, Profile, Summary, level_doubt
from mediana_py.analysis.groups import Group
from mediana_py.analysis.mmrm_dropout import fit_dropout
from mediana_py.analysis.mmrm_skipped import fit_skipped
from mediana_py.support.arrays import Floats
from mediana_py.support.checks import InputError, counted, refusal
from mediana_py.support.limits import MAX_VISITS
from mediana_py.support.student import student_upper_tail


class Effect(NamedTuple):
    """Per trial: treated less control at the tested visit, its variance, and that variance's degrees of freedom."""

    estimate: Floats
    variance: Floats
    df: Floats


def require_visits(owner: str, count: int, baseline: bool, visit: int | None, **_: Any) -> None:
    visits = count // 2 - baseline
    if count % 2 or visits < 1:
        wanted = "the baseline and one or more visits" if baseline else "one or more visits"
        raise InputError(
            f"{owner}: samples must be {wanted} of the control patients, then the same of the treated, but it has "
            f"{counted(count, 'sample')}." + " With no baseline, give baseline=False." * baseline
        )
    if visits > MAX_VISITS:
        raise InputError(f"{owner}: samples has {visits} visits, but the limit is {MAX_VISITS}.")
    if visit is not None and visit > visits:
        counting = "visits after the baseline" if baseline else "visits"
        raise refusal(f"{owner}: visit", f"from 1 to {visits}, the number of {counting}", visit)


def _records(groups: tuple[Group, ...], baseline: bool) -> tuple[Floats, int]:
    """Both arms as `[baseline then visits, patient, trial]`, and how many patients are controls.

    With no baseline it is 0 throughout, and the fits drop it as they do any covariate that never varies.
    """
    columns, (controls, trials) = len(groups) // 2, groups[0].outcome.shape
    records = np.empty((columns + (not baseline), controls + len(groups[-1].outcome), trials))
    if not baseline:
        records[0] = 0.0
    for column, control, treated in zip(records[-columns:], groups[:columns], groups[columns:]):
        np.concatenate([part.outcome for part in control.parts + treated.parts], out=column)
    return records, controls


def _fit(first: Group, baseline: bool, visit: int | None, *others: Group) -> Effect:
    records, controls = _records((first, *others), baseline)
    visit = visit or len(records) - 1
    found, skipped = fit_dropout(records, controls, visit)
    for trial in np.flatnonzero(skipped):
        found[:, trial] = fit_skipped(records[:, :, trial], controls, visit)
    return Effect(*found)


def treatment_effect(*groups: Group, baseline: bool, visit: int | None) -> Effect:
    """Groups are the control's visits, then the treated's."""
    return groups[0].once(_fit, baseline, visit, *groups[1:])


def mmrm_test(*groups: Group, baseline: bool, visit: int | None, larger: bool) -> Floats:
    effect = treatment_effect(*groups, baseline=baseline, visit=visit)
    t = effect.estimate / np.sqrt(effect.variance)
    return student_upper_tail(t if larger else -t, effect.df)


def mmrm_information(*groups: Group, baseline: bool, visit: int | None, larger: bool) -> Floats:
    return 1 / treatment_effect(*groups, baseline=baseline, visit=visit).variance


def _up_to_visit(profiles: tuple[Profile, ...], baseline: bool, visit: int | None) -> list[tuple[Profile, Profile]]:
    """Control and treated at each visit, ending with the tested one."""
    columns = len(profiles) // 2
    return list(zip(profiles[:columns], profiles[columns:]))[baseline:][:visit]


def _pooled(*profiles: Profile, baseline: bool, visit: int | None, larger: bool, z: float) -> float:
    return doubts.POOLED.harm(*_up_to_visit(profiles, baseline, visit)[-1], z=z)


def _few_completers(*profiles: Profile, baseline: bool, visit: int | None, larger: bool, z: float) -> float:
    """The variance takes the slopes on earlier visits as known, which costs more the more patients have left since.

    The shortfall is Kenward and Roger's correction, to first order.
    """
    *earlier, last = (control.n + treated.n for control, treated in _up_to_visit(profiles, baseline, visit))
    df = last - 2 - baseline - len(earlier)
    shortfall = 2 * sum(max(0.0, 1 - last / n) for n in earlier if n) / max(df, 1)
    return doubts.beyond(z / math.sqrt(1 + shortfall)) if df > 0 else 0.0


def _count_dropouts(group: Group, trials: int, until: float, sums: Floats) -> None:
    """The patients who have entered, and those of them who ever drop out."""
    for part in group.parts:
        entered = np.arange(len(part.outcome))[:, None] < part.sizes()[:trials]
        sums[0] += entered.sum()
        if part.dropout is not None and part.end is not None:
            sums[1] += (entered & (part.dropout[:, :trials] <= part.end[:, :trials])).sum()


def _dropping_out(*counts: list[float], baseline: bool, visit: int | None, larger: bool) -> float:
    """The share of patients. At the first visit there is no earlier one that could speak for them."""
    tested = visit or len(counts) // 2 - baseline
    return sum(lost for _, lost in counts) / sum(entered for entered, _ in counts) if tested > 1 else 0.0


POOLED_COVARIANCE = level_doubt(
    _pooled, "the arms share one covariance, and the smaller arm varies more. Allocate more evenly."
)
FEW_COMPLETERS = level_doubt(
    _few_completers,
    "few patients reach the tested visit for so many visits. Analyse fewer visits, or plan more patients; "
    "CheckErrorRate measures it.",
)
COMPLETE_CASES = Doubt(
    _dropping_out,
    0.01,
    "{0:.0%} of the patients drop out, and each loses every visit that has no outcome_time, even a baseline. That "
    "makes it a complete-case analysis, which understates the power: up to {0:.0%} of the information is lost. Give "
    "OutcomeDist an outcome_time for each visit, so that the visits before dropout count.",
    "untimed dropout",
    Summary(2, _count_dropouts, list),
)

"""What R computes where it differs from us. These rules serve only to account for R's numbers in a validation."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from mediana_py.analysis.groups import Group
from mediana_py.multiplicity import gatekeeping
from mediana_py.multiplicity.catalogue import Prepared
from mediana_py.multiplicity.closure import ClosedAdjuster
from mediana_py.multiplicity.gates import Gates
from mediana_py.multiplicity.parametric import qdunnett
from mediana_py.multiplicity.procedure import Adjuster
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.notices import Notice, notify

WILCOXON_TIES = Notice(
    "WilcoxTest: from version 4.6, R's p-value with ties and under 50 patients an arm is exact, given the ties. Here "
    "it is the normal approximation with a continuity correction, as in R up to 4.5.",
    "wilcoxon-ties",
)
_EXACT_BELOW = 50
_LARGEST_INTEGER = 2**31 - 1


def is_exact_with_ties(r_version: str) -> bool:
    return tuple(map(int, r_version.split(".")[:2])) >= (4, 6)


def _patients(group: Group, column: str, trial: int) -> Floats:
    return np.concatenate([part.of_trial(column, trial) for part in group.parts])


def _logrank_z(control: Floats, treated: Floats, event: Flags) -> float | None:
    """None where R is right. It takes one patient at a time, controls first, and never removes a missing one."""
    times = np.concatenate([control, treated])
    order = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    is_control, event = order < len(control), event[order]
    controls_left = len(control) - np.cumsum(is_control) + is_control
    all_left = len(times) - np.arange(len(order))
    if (event * controls_left * (all_left - controls_left) * (all_left - 1.0) > _LARGEST_INTEGER).any():
        return np.nan
    _, level, counts = np.unique(times[order], return_inverse=True, return_counts=True)
    if len(order) == len(times) and (counts[level][event] == 1).all():
        return None
    share = (controls_left / all_left)[event]
    return (is_control[event] - share).sum() / np.sqrt((share * (1 - share)).sum())


def logrank(ours: Callable[..., Floats], control: Group, treated: Group, larger: bool, **rest: Any) -> Floats:
    """Our own p-value stays in each trial that no defect touches, so that it is still compared."""
    from scipy.special import ndtr

    p = ours(control, treated, larger=larger, **rest).copy()
    for trial in range(len(p)):
        censored = np.concatenate([_patients(arm, "patient.censor.indicator", trial) for arm in (control, treated)])
        z = _logrank_z(_patients(control, "outcome", trial), _patients(treated, "outcome", trial), censored == 0)
        if z is not None:
            p[trial] = ndtr(-z if larger else z)
    return p


@lru_cache(maxsize=256)
def _rank_sum_tail(doubled_ranks: tuple[int, ...], chosen: int) -> Floats:
    """For each sum, the chance that so many of these ranks, chosen at random, reach it."""
    ways = np.zeros((chosen + 1, sum(doubled_ranks[-chosen:]) + 1))
    ways[0, 0] = 1
    for rank in doubled_ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return ways[-1, ::-1].cumsum()[::-1] / ways[-1].sum()


def exact_rank_sum(control: Floats, treated: Floats, larger: bool) -> float | None:
    """The Wilcoxon p-value of R 4.6, or None where that version changed nothing."""
    low, high = (arm[~np.isnan(arm)] for arm in ((control, treated) if larger else (treated, control)))
    _, level, counts = np.unique(np.concatenate([high, low]), return_inverse=True, return_counts=True)
    if not (0 < len(low) < _EXACT_BELOW and 0 < len(high) < _EXACT_BELOW) or counts.max() == 1:
        return None
    doubled_ranks = (2 * counts.cumsum() - counts + 1)[level]
    return _rank_sum_tail(tuple(sorted(doubled_ranks.tolist())), len(high))[doubled_ranks[: len(high)].sum()]


def wilcoxon(ours: Callable[..., Floats], control: Group, treated: Group, larger: bool, **rest: Any) -> Floats:
    p = ours(control, treated, larger=larger, **rest).copy()
    for trial in range(len(p)):
        exact = exact_rank_sum(_patients(control, "outcome", trial), _patients(treated, "outcome", trial), larger)
        if exact is not None:
            p[trial] = exact
            notify(WILCOXON_TIES)
    return p


def _restrictions(proc: str, gates: Gates) -> Gates:
    if proc == "MultipleSequenceGatekeepingAdj":  # sequences go by the hypotheses' numbers
        earlier_family = np.tri(len(gates.families), k=-1)
        return replace(gates, serial=np.kron(earlier_family, np.eye(len(gates.families[0]))) == 1)
    # A hypothesis with a later number always counts as rejected.
    has_open_gate = np.triu(gates.parallel, 1).any(axis=1, keepdims=True)
    return replace(gates, serial=np.tril(gates.serial), parallel=gates.parallel & ~has_open_gate)


def adjuster(proc: str, prepared: Prepared) -> Adjuster:
    """R's adjustment of `[row, hypothesis]`."""
    ours, gates = prepared.procedure.adjust, prepared.procedure.diagram
    if isinstance(gates, Gates):  # the closure alone, with no p-value raised to that of its gate
        return ClosedAdjuster(gatekeeping._mixture(proc, _restrictions(proc, gates)).closure())
    if proc == "StepDownDunnettAdj":
        return lambda p: ours(p).max(axis=1, keepdims=True).repeat(2, axis=1) if p.shape[1] == 2 else ours(p)
    return ours


def two_dose_limits(estimates: Floats, sd: Any, n: float, covprob: float) -> Floats:
    """Where the step-down Dunnett procedure rejects one dose of two, R rejects neither."""
    return estimates - qdunnett(covprob, 2 * (n - 1), 2) * np.array(sd) * np.sqrt(2 / n)

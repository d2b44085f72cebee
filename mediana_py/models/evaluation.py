"""The evaluation model, and the settings of a run."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mediana_py.models.argument_types import CriterionName, Function, Ids, Load, Par
from mediana_py.models.lists import snapshot
from mediana_py.models.parts import Model, Part, name_or_function
from mediana_py.support import checks
from mediana_py.support.checks import InputError, each, optional
from mediana_py.support.limits import MAX_TRIALS, MAX_WORKERS
from mediana_py.support.words import worded

check_seed = checks.whole(-(2**31) + 1, 2**31 - 1)
check_trials = checks.whole(1, MAX_TRIALS)


def check_load(name: str, value: Any) -> int | str:
    if isinstance(checks.plain(value), str):
        return checks.one_of("low", "med", "high", "full")(name, value)
    return checks.whole(1, MAX_WORKERS)(name, value)


def worker_count(load: int | str) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(load, str):
        return max(1, {"low": 1, "med": cores // 2, "high": cores - 1, "full": cores}[load])
    return load


def check_label(name: str, value: Any) -> str:
    return worded(value) if isinstance(value, int | float) else checks.text(name, value)


class _DefaultLabels(tuple[str, ...]):
    """They are worked out again when a copy of their criterion is given other tests."""


@dataclass(frozen=True, repr=False, init=False)
class Criterion(Part):
    """A measure of success over all trials.

    Parameters
    ----------
    id : str
        Its name in results and reports.
    method : str or function
        A name from the notes, or your own `f(test_result, statistic_result, parameter)`.
    tests, statistics : list of str, optional
        The ids of those that it reads.
    par : parameters(...), optional
        Every power needs the one-sided `alpha`, and takes a `look` up to which rejections count.
    labels : list of str, optional
        One for each result. By default the ids of the tests for MarginalPower, those of the statistics for a summary,
        and otherwise the criterion's own id.

    Notes
    -----
    Methods, with their further parameters::

        MarginalPower (a result for each test)
        DisjunctivePower (any test is significant)
        ConjunctivePower (every test is)
        ExpectedRejPower (the mean number that are)
        WeightedPower: weight
        MeanSumm, MedianSumm (a result for each statistic)

    For a subgroup, the tests are the overall population and the subgroup. The statistics are the effect outside the
    subgroup, and the ratio of the effects::

        InfluencePower: cutoff
        RestrictedClaimPower: cutoff_influence
        InteractionPower, BroadClaimPower, EnhancedClaimPower: cutoff_influence, cutoff_interaction

    Examples
    --------
    >>> from mediana_py import *
    >>> each = Criterion("Power", "MarginalPower", tests=["Low", "High"], par=parameters(alpha=0.025))
    >>> deaths = Criterion("Deaths", "MeanSumm", statistics="Deaths")
    >>> evaluation = EvaluationModel() + each + deaths
    """

    belongs_to = "EvaluationModel"

    id: str
    method: str | Function
    tests: tuple[str, ...] | None
    statistics: tuple[str, ...] | None
    par: Any
    labels: tuple[str, ...]

    def __init__(
        self,
        id: str,
        method: CriterionName | str | Function,
        tests: Ids | None = None,
        statistics: Ids | None = None,
        par: Par | None = None,
        labels: str | Sequence[str | float] | None = None,
    ) -> None:
        self._keep(id=id, method=method, tests=tests, statistics=statistics, par=snapshot(par), labels=labels)
        self._check(id=checks.text)
        ids = optional(each(checks.text))
        self._check(self.owner, method=name_or_function, tests=ids, statistics=ids)
        if self.tests is None and self.statistics is None:
            raise InputError(f"{self.owner}: give tests, statistics or both; both are None.")
        if checks.plain(labels) is None or isinstance(labels, _DefaultLabels):
            summarised = self.statistics if self.method in ("MeanSumm", "MedianSumm") else None
            each_of = self.tests if self.method == "MarginalPower" else summarised
            self._keep(labels=_DefaultLabels(each_of or [self.id]))
        else:
            self._check(self.owner, labels=each(check_label))

    @property
    def owner(self) -> str:
        return f"Criterion {self.id!r}"


class EvaluationModel(Model):
    """The criteria by which scenarios are judged.

    Parameters
    ----------
    *parts : Criterion, or lists of them
        More are added with `+`, which returns a new model.

    Examples
    --------
    >>> model = EvaluationModel() + Criterion("Any", "DisjunctivePower", ["Low", "High"], par=dict(alpha=0.025))
    """

    @property
    def criteria(self) -> tuple[Criterion, ...]:
        return self._all(Criterion)

    @property
    def _alpha(self) -> float:
        """The smallest among the criteria, or else the usual one."""
        settings = (checks.plain(one.par) for one in self.criteria if one.tests)
        given = (one.get("alpha") for one in settings if isinstance(one, dict))
        return min((alpha for alpha in given if isinstance(alpha, float)), default=0.025)


@dataclass(frozen=True, repr=False)
class SimParameters(Part):
    """The settings of a run.

    Parameters
    ----------
    n_sims : int
        Trials in each scenario.
    seed : int
        It gives the trials that it gives in Mediana.
    proc_load : int, "low", "med", "high" or "full"
        The workers: a number, or one core, half, all but one, or all. It never changes the result.

    Examples
    --------
    >>> SimParameters(n_sims=10_000, seed=1, proc_load="full")
    SimParameters(n_sims=10000, seed=1, proc_load='full')
    """

    belongs_to = "call of CSE"

    n_sims: int
    seed: int
    proc_load: int | Load = 1

    def __post_init__(self) -> None:
        self._check(n_sims=check_trials, seed=check_seed, proc_load=check_load)

    @property
    def _origin(self) -> int | tuple[int, ...]:
        """What fixes the trials' streams."""
        return self.seed

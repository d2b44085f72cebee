"""The evaluation model, and the settings of a run."""

import os
from dataclasses import dataclass
from typing import Any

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


@dataclass(frozen=True, repr=False)
class Criterion(Part):
    """A measure of success over all trials, with a label for each number it returns."""

    belongs_to = "EvaluationModel"

    id: Any
    method: Any
    tests: Any = None
    statistics: Any = None
    par: Any = None
    labels: Any = None

    def __post_init__(self) -> None:
        self._check(id=checks.text)
        if checks.plain(self.labels) is None:
            raise InputError(f"{self.owner}: labels is required, with one label for each result.")
        ids = optional(each(checks.text))
        self._check(
            self.owner,
            method=name_or_function,
            tests=ids,
            statistics=ids,
            par=lambda _, value: snapshot(value),
            labels=each(check_label),
        )
        if self.tests is None and self.statistics is None:
            raise InputError(f"{self.owner}: give tests, statistics or both; both are None.")

    @property
    def owner(self) -> str:
        return f"Criterion {self.id!r}"


class EvaluationModel(Model):
    """The Criteria by which scenarios are judged."""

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
    """The number of trials, R's seed, and the workers: a number, "low", "med", "high" or "full"."""

    belongs_to = "call of CSE"

    n_sims: Any
    seed: Any
    proc_load: Any = 1

    def __post_init__(self) -> None:
        self._check(n_sims=check_trials, seed=check_seed, proc_load=check_load)

    @property
    def _origin(self) -> int | tuple[int, ...]:
        """What fixes the trials' streams."""
        return self.seed

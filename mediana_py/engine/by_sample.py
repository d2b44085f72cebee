"""What a run really simulated, sample by sample. A run keeps no patients, so its first trials are drawn again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from mediana_py.engine.looks import Schedule, schedule
from mediana_py.engine.provenance import Provenance, checksum
from mediana_py.models.analysis import AnalysisModel
from mediana_py.patients.design import Timeline, observed
from mediana_py.patients.plan import DataPlan
from mediana_py.patients.records import Patients
from mediana_py.patients.samplers import Lanes
from mediana_py.support.arrays import Flags, Floats
from mediana_py.support.notices import collecting

FIGURES = ("patients", "missing", "events", "mean", "sd", "median")
MOST_VALUES = 8_000_000  # outcomes, over all scenarios
MOST_OWN_TRIALS = 1_000  # the user's own functions are slow
NOT_REPRODUCED = (
    "Your own distribution did not give the run's patients again: it keeps state, draws numbers that are not from "
    "`stream`, or reads something that has changed. The figures by sample are of what it draws now."
)
_BLOCK_VALUES = 500_000


class SampleFigures(NamedTuple):
    values: Floats  # [scenario, id, figure]
    trials: int
    reproduced: bool  # whether the user's own functions drew the first trial as they did in the run


class _Drawn(NamedTuple):
    """One scenario in a block of trials, by id. `uncensored` is None if only the censored times are known."""

    scenario: int
    patients: Sequence[Patients]
    uncensored: Sequence[Patients] | None


def _observed_and_uncensored(
    draws: Sequence[Floats], types: Sequence[str], design: Timeline | None
) -> tuple[Patients, ...]:
    """The draws ride along as further endpoints, so that each scenario's patients are chosen from both alike."""
    uncensored = [Patients(outcome.copy()) for outcome in draws[: len(types)]]
    return (*observed(draws, types, design), *uncensored)


def _block(plan: DataPlan, source: Provenance, first: int, count: int) -> Iterator[_Drawn]:
    if source.given is not None:
        for scenario, patients in enumerate(source.given):
            yield _Drawn(scenario, [endpoint.trials(slice(first, first + count)) for endpoint in patients], None)
        return
    lanes, width = Lanes.of(source.origin, first, count), len(plan.types)
    for number, cohorts in enumerate(plan.cohorts(lanes, observe=_observed_and_uncensored)):
        for scenario, both in plan.cut(number, cohorts):
            runs = [both[start : start + width] for start in range(0, len(both), width)]
            yield _Drawn(scenario, list(chain(*runs[::2])), list(chain(*runs[1::2])))


def _at_last_analysis(plan: DataPlan, looks: Schedule | None, drawn: _Drawn) -> Sequence[Patients]:
    if looks is None:
        return drawn.patients
    *_, last = looks.views(plan, drawn.scenario, drawn.patients, drawn.uncensored is not None)
    return last


def _known(patients: Patients) -> Flags:
    """`[patient, trial]`: who is in the trial and has an outcome."""
    return ~np.isnan(patients.outcome) & (np.arange(len(patients.outcome))[:, None] < patients.sizes())


def _kaplan_meier_median(times: Floats, censored: Flags) -> float:
    order = np.lexsort((censored, times))
    survival = np.cumprod(1 - ~censored[order] / np.arange(len(times), 0, -1))
    reached = np.flatnonzero(survival <= 0.5)
    return float(times[order[reached[0]]]) if len(reached) else np.nan


@dataclass
class _Pool:
    """One id in one scenario, over the trials so far."""

    is_time: bool
    patients: int = 0
    outcomes: int = 0
    events: int = 0
    values: list[Floats] = field(default_factory=list)
    censored: list[Flags] = field(default_factory=list)  # only where the uncensored times are not known

    def add(self, seen: Patients, whole: Patients, uncensored: Patients | None) -> None:
        """`seen` is at the last analysis, and `whole` at the end of follow-up."""
        known = _known(seen)
        self.patients += int(seen.sizes().sum())
        self.outcomes += int(np.count_nonzero(known))
        if not self.is_time:
            self.values.append(seen.outcome[known])
            return
        self.events += int(np.count_nonzero(known & ~seen.censoring()))
        times = uncensored or whole
        known = _known(times)
        self.values.append(times.outcome[known])
        if uncensored is None:
            self.censored.append(whole.censoring()[known])

    def _mean_sd_median(self) -> tuple[float, float, float]:
        values = np.concatenate(self.values)
        if not len(values):
            return np.nan, np.nan, np.nan
        if any(flags.any() for flags in self.censored):
            return np.nan, np.nan, _kaplan_meier_median(values, np.concatenate(self.censored))
        with np.errstate(invalid="ignore", over="ignore"):  # the time of a cured patient is infinite
            sd = values.std(ddof=1) if len(values) > 1 else np.nan
            return float(values.mean()), float(sd), float(np.median(values, overwrite_input=True))

    def figures(self, trials: int) -> list[float]:
        counts = self.patients, self.patients - self.outcomes, self.events if self.is_time else np.nan
        return [*(count / trials for count in counts), *self._mean_sd_median()]


def _is_reproduced(source: Provenance, first_trial: Sequence[_Drawn]) -> bool:
    return not source.checksums or all(
        np.allclose(checksum(drawn.patients), source.checksums[drawn.scenario], rtol=1e-9, atol=0)
        for drawn in first_trial
    )


def sample_figures(plan: DataPlan, analysis: AnalysisModel, source: Provenance) -> SampleFigures:
    """The first trial alone decides how many are used, and in what blocks, so no digit depends on how the run went."""
    pools = [[_Pool(kind == "event") for _ in plan.model.samples for kind in plan.types] for _ in plan.scenarios]
    with collecting():  # the run has given these warnings
        looks, first_trial = schedule(analysis, plan), list(_block(plan, source, 0, 1))
        per_trial = max(1, sum(int(endpoint.sizes()[0]) for drawn in first_trial for endpoint in drawn.patients))
        trials, size = min(source.trials, max(1, MOST_VALUES // per_trial)), max(1, _BLOCK_VALUES // per_trial)
        if plan.own_functions and source.given is None:
            trials = min(trials, MOST_OWN_TRIALS)
        later = (_block(plan, source, first, min(size, trials - first)) for first in range(1, trials, size))
        for drawn in chain(first_trial, chain.from_iterable(later)):
            seen = _at_last_analysis(plan, looks, drawn)
            for index, pool in enumerate(pools[drawn.scenario]):
                pool.add(seen[index], drawn.patients[index], drawn.uncensored[index] if drawn.uncensored else None)
    values = np.array([[pool.figures(trials) for pool in scenario] for scenario in pools])
    return SampleFigures(values, trials, _is_reproduced(source, first_trial))

"""Which doses go on. Estimates are `[dose, trial]` gains over the control so far, minus infinity for a dropped dose."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mediana_py.planning.adaptive.endpoints import OWNER
from mediana_py.support import checks
from mediana_py.support.arrays import Flags, Floats, Ints
from mediana_py.support.checks import InputError, counted
from mediana_py.support.labels import as_parameters
from mediana_py.support.methods import Blockwise, Rule, blaming, checked_arguments, name_of, trials_named

_NAME = f"{OWNER}: select"


@dataclass(frozen=True)
class Selection:
    """At most `keep[interim]` doses: the best of those within `epsilon` of the best and above `threshold`.

    Estimates within `slack` are tied, as response rates often are but for rounding. A tie goes to the earlier dose.
    """

    keep: tuple[int, ...]
    slack: float
    epsilon: float = math.inf
    threshold: float = -math.inf

    def __call__(self, estimates: Floats, stage: int, trials: Ints) -> Flags:
        chosen = estimates > self.threshold + self.slack
        if self.epsilon < math.inf:
            chosen &= estimates >= estimates.max(axis=0) - self.epsilon - self.slack
        if self.keep[stage - 1] < len(estimates):
            for dose, own in enumerate(estimates):
                earlier, later = estimates[:dose] >= own - self.slack, estimates[dose + 1 :] > own + self.slack
                chosen[dose] &= earlier.sum(axis=0) + later.sum(axis=0) < self.keep[stage - 1]
        return chosen

    @property
    def is_count(self) -> bool:
        return math.isinf(self.epsilon) and math.isinf(self.threshold)

    def label(self, doses: int) -> str:
        counts = ", then ".join(map(str, dict.fromkeys(self.keep)))
        if counts == "1":
            text = "the best dose"
        else:
            text = "every dose" if min(self.keep, default=doses) == doses else f"the best {counts} of the doses"
        limits = []
        if math.isfinite(self.epsilon):
            limits.append(f"within {self.epsilon:g} of the best")
        if math.isfinite(self.threshold):
            limits.append(f"above {self.threshold:g}")
        return f"{text} with a gain {' and '.join(limits)}" if limits else text


def _as_choice(result: Any, estimates: Floats) -> Flags:
    chosen = np.atleast_1d(result)
    if chosen.dtype != bool or chosen.shape != estimates.shape:
        wanted = f"True or False for each dose, shape {estimates.shape}"
        raise ValueError(f"it must return {wanted}, but returned {checks.shown(result)}")
    if (revived := chosen & np.isinf(estimates)).any():
        raise ValueError(f"it kept dose {np.argwhere(revived)[0, -1] + 1}, which had been dropped")
    return chosen


@dataclass(frozen=True)
class OwnSelection:
    """The user's `function(estimates, stage)`, called per trial unless it is marked `blockwise`."""

    keep: tuple[int, ...]
    function: Any
    is_count = False

    def __call__(self, estimates: Floats, stage: int, trials: Ints) -> Flags:
        rows = estimates.T
        if isinstance(self.function, Blockwise):
            with blaming("selection rule", self.function, trials_named(trials[0], trials[-1] - trials[0] + 1)):
                return _as_choice(self.function(rows.copy(), stage), rows).T
        chosen = np.empty(rows.shape, dtype=bool)
        for index, (trial, row) in enumerate(zip(trials.tolist(), rows)):
            with blaming("selection rule", self.function, trials_named(trial)):
                chosen[index] = _as_choice(self.function(row.copy(), stage), row)
        return chosen.T

    def label(self, doses: int) -> str:
        return f"the doses that {name_of(self.function)} picks"


def _counts(name: str, value: Any, doses: int, interims: int) -> tuple[int, ...]:
    among = checks.number_where(f"a number of doses from 1 to {doses}", lambda x: x in range(1, doses + 1))
    keep = tuple(map(int, checks.each(among)(name, value)))
    if len(keep) not in (1, interims):
        raise checks.refusal(name, f"one number of doses, or one for each of {counted(interims, 'interim')}", value)
    if list(keep) != sorted(keep, reverse=True):
        raise checks.refusal(name, "numbers that never rise, since a dropped dose cannot return", value)
    return keep * interims if len(keep) == 1 else keep


def checked_selection(select: Any, doses: int, interims: int, scale: float) -> Selection | OwnSelection:
    """`scale` is a typical spread of the endpoint that selects."""
    given = as_parameters(select, ("keep", "epsilon", "threshold"))
    everyone, slack = (doses,) * interims, 1e-12 * scale
    if callable(given):
        return OwnSelection(everyone, given)
    if isinstance(given, str):
        return Selection(everyone if checks.one_of("best", "all")(_NAME, given) == "all" else (1,) * interims, slack)
    if not isinstance(given, Mapping):
        return Selection(_counts(_NAME, given, doses, interims), slack)
    if not given:
        raise InputError(f"{_NAME} must name epsilon, threshold or keep, but is empty.")
    rules = {
        "keep": Rule(lambda name, value: _counts(name, value, doses, interims), everyone),
        "epsilon": Rule(checks.non_negative, math.inf),
        "threshold": Rule(checks.finite, -math.inf),
    }
    return Selection(slack=slack, **checked_arguments(_NAME, rules, given))
